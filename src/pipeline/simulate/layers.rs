//! A date's weather in the store: the standing event of each basis, under one key.

use anyhow::Result;
use prost::Message;

use crate::event::Basis;
use crate::event::proto::Event;
use crate::event::proto::event::Body;
use crate::event::weather_day::WeatherDay;

#[derive(Clone, PartialEq, Message)]
pub struct Layers {
    /// In the order of their basis.
    #[prost(message, repeated, tag = "1")]
    events: Vec<Event>,
}

fn basis(event: &Event) -> Option<Basis> {
    if let Some(Body::Weather(day)) = &event.body { Basis::of(day).ok() } else { None }
}

impl Layers {
    pub fn read(bytes: &[u8]) -> Result<Layers> {
        Ok(Layers::decode(bytes)?)
    }

    pub fn get(&self, wanted: Basis) -> Option<&Event> {
        self.events.iter().find(|event| basis(event) == Some(wanted))
    }

    pub fn set(&mut self, event: Event) {
        match self.events.binary_search_by_key(&basis(&event), basis) {
            Ok(place) => self.events[place] = event,
            Err(place) => self.events.insert(place, event),
        }
    }

    pub fn day(&self) -> Option<WeatherDay> {
        let day = |event: &Event| match &event.body {
            Some(Body::Weather(weather)) if !event.retracted => WeatherDay::new(event, weather).ok(),
            _ => None,
        };
        self.events.iter().filter_map(day).reduce(WeatherDay::filled_from)
    }
}
