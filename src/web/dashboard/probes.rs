//! Each probe over the model.

use std::collections::BTreeMap;

use super::view::View;
use crate::event::proto::{LayerDay, ProbeDay};
use crate::web::chart::{Chart, Point, Shape, colour};

const MOST_DRAWN: usize = 24;

pub fn charts(view: &View) -> Vec<Chart> {
    let mut by_probe = BTreeMap::<(u64, &str), Vec<&ProbeDay>>::new();
    for day in &view.result.probes {
        by_probe.entry((day.depth_cm.to_bits(), &day.probe)).or_default().push(day);
    }
    by_probe.into_values().take(MOST_DRAWN).map(|days| chart(&days, &view.result.layers)).collect()
}

fn point(date: i32, water: f64) -> Point {
    (f64::from(date) + 0.5, 100.0 * water)
}

/// One offset serves for the whole period, as each day's own would make the fit look better than it is.
fn chart(days: &[&ProbeDay], layers: &[LayerDay]) -> Chart {
    let (ProbeDay { probe, depth_cm, .. }, offsets) = (days[0], days.iter().filter_map(|day| day.probe_offset));
    let offset = offsets.clone().sum::<f64>() / offsets.count().max(1) as f64;
    let label = if offset.abs() < 0.0005 {
        "measured".to_owned()
    } else {
        format!("measured, shifted by {:+.1}", -100.0 * offset)
    };
    let measured = |is_sound: bool| {
        let drawn = days.iter().filter(move |day| ["used", "unchanged"].contains(&day.status.as_str()) == is_sound);
        drawn.filter(|day| (0.0..=1.0).contains(&day.water)).map(move |day| point(day.date, day.water - offset))
    };
    let course = |of: fn(&ProbeDay) -> Option<f64>| days.iter().filter_map(move |day| Some(point(day.date, of(day)?)));
    let at_depth = layers.iter().filter(|layer| layer.top_cm < *depth_cm && *depth_cm <= layer.bottom_cm);
    let mut simulated: BTreeMap<i32, f64> =
        at_depth.map(|layer| (layer.date, layer.strip_water.unwrap_or(layer.water))).collect();
    if simulated.is_empty() {
        simulated.extend(days.iter().filter_map(|day| Some((day.date, day.corrected_water?))));
    }
    Chart::over_time(format!("{} at {depth_cm} cm", format!("Probe {probe}").trim_end()), "% by volume")
        .with("field capacity and wilting point", Shape::Dashes, colour::GREY, course(|day| day.field_capacity))
        .with("", Shape::Dashes, colour::GREY, course(|day| day.wilting_point))
        .with(&label, Shape::Dots, colour::ORANGE, measured(true))
        .with("set aside", Shape::Dots, colour::INK, measured(false))
        .with(
            "model, as corrected",
            Shape::Line,
            colour::BLUE,
            simulated.into_iter().map(|(date, water)| point(date, water)),
        )
}
