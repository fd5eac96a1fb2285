//! The units in which a farm reads its messages and pages.

/// Something that is measured, in the lake's unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Measure {
    /// mm
    Water,
    /// cm
    Depth,
    /// kg N/ha
    Nitrogen,
    /// kg/ha
    MassRate,
    /// L/ha
    VolumeRate,
    /// kg
    Mass,
    /// L
    Volume,
    /// m³
    WaterVolume,
    /// t/ha
    Yield,
    /// ha
    Area,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Units {
    pub are_us: bool,
}

const INCH_MM: f64 = 25.4;
const POUND_KG: f64 = 0.453_592_37;
const GALLON_L: f64 = 3.785_411_784;
const ACRE_HA: f64 = 0.404_685_642_24;

impl Measure {
    /// Its metric unit, its US unit, and how many of the first make one of the second.
    fn units(self) -> (&'static str, &'static str, f64) {
        match self {
            Measure::Water => ("mm", "in", INCH_MM),
            Measure::Depth => ("cm", "in", INCH_MM / 10.0),
            Measure::Nitrogen => ("kg N/ha", "lb N/ac", POUND_KG / ACRE_HA),
            Measure::MassRate => ("kg/ha", "lb/ac", POUND_KG / ACRE_HA),
            Measure::VolumeRate => ("L/ha", "gal/ac", GALLON_L / ACRE_HA),
            Measure::Mass => ("kg", "lb", POUND_KG),
            Measure::Volume => ("L", "gal", GALLON_L),
            Measure::WaterVolume => ("m³", "ac-in", 10.0 * INCH_MM * ACRE_HA),
            Measure::Yield => ("t/ha", "ton/ac", 2.0 * POUND_KG / ACRE_HA),
            Measure::Area => ("ha", "ac", ACRE_HA),
        }
    }
}

fn in_thousands(number: &str) -> String {
    let (first, end) = (usize::from(number.starts_with('-')), number.find('.').unwrap_or(number.len()));
    let mut text = number.to_owned();
    (first + 1..end).rev().filter(|at| (end - at) % 3 == 0).for_each(|at| text.insert(at, ','));
    text
}

impl Units {
    pub fn name(self, measure: Measure) -> &'static str {
        if self.are_us { measure.units().1 } else { measure.units().0 }
    }

    /// One of these units, in the lake's.
    pub fn size(self, measure: Measure) -> f64 {
        if self.are_us { measure.units().2 } else { 1.0 }
    }

    /// To no more figures than a grower would set or weigh.
    pub fn number(self, measure: Measure, metric: f64) -> String {
        let value = metric / self.size(measure);
        let decimals = match measure {
            Measure::Water if self.are_us => 2,
            Measure::Yield => usize::from(value.abs() < 30.0),
            Measure::Area => 1,
            _ => usize::from(value.abs() < 10.0),
        };
        let text = format!("{value:.decimals$}");
        let text = if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
        if text == "-0" { "0".to_owned() } else { in_thousands(text) }
    }

    pub fn say(self, measure: Measure, metric: f64) -> String {
        format!("{} {}", self.number(measure, metric), self.name(measure))
    }

    /// With no decimals, for what is too uncertain to have any.
    pub fn whole(self, measure: Measure, metric: f64) -> f64 {
        (metric / self.size(measure)).round() + 0.0
    }
}
