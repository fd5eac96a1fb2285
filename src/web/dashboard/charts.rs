//! A field's pictures.

use std::collections::BTreeMap;

use super::view::View;
use crate::analysis::score::{self, Pair};
use crate::event::proto::{Day, OutlookDay};
use crate::risk::units::{Measure, Units};
use crate::web::chart::{Chart, Point, Scale, Shape, colour};

const PALE_BLUE: &str = "#bfdcee";
const PALE_GREY: &str = "#ddd";
const MOST_MEASURED: usize = 24;

/// Converts the amounts of a chart that is in the lake's units.
pub fn in_units(mut chart: Chart, units: Units) -> Chart {
    let known = [("mm", Measure::Water), ("kg N/ha", Measure::Nitrogen), ("cm", Measure::Depth)];
    if let Some((metric, measure)) = known.into_iter().find(|(metric, _)| chart.y.0.contains(metric)) {
        chart.y.0 = chart.y.0.replace(metric, units.name(measure));
        chart.series.iter_mut().flat_map(|series| &mut series.points).for_each(|point| point.1 /= units.size(measure));
    }
    chart
}

/// Nothing while no crop is growing.
fn water_ahead(days: &[OutlookDay]) -> Option<Chart> {
    let line =
        |of: fn(&OutlookDay) -> Option<f64>| days.iter().filter_map(move |day| Some((f64::from(day.date), of(day)?)));
    let showers = line(|day| day.rain_mm)
        .filter(|(_, mm)| *mm > 0.05)
        .flat_map(|(date, mm)| [(date - 0.3, 0.0), (date + 0.3, mm)]);
    line(|day| day.refill_point_mm).next()?;
    let chart = Chart::over_time("Water for the crop, where irrigation reaches", "mm")
        .with("rain expected", Shape::Boxes, colour::SKY, showers)
        .with("full", Shape::Dashes, colour::GREY, line(|day| day.full_point_mm))
        .with("refill line", Shape::Dashes, colour::RED, line(|day| day.refill_point_mm))
        .with("without the advice", Shape::Line, colour::ORANGE, line(|day| day.irrigated_zone_mm))
        .with("with it", Shape::Line, colour::BLUE, line(|day| day.advised_zone_mm));
    Some(chart)
}

pub fn outlook(days: &[OutlookDay]) -> Vec<Chart> {
    let fan = |title: &str, unit: &str, of: fn(&OutlookDay) -> [f64; 3]| {
        let line = |which: usize| days.iter().map(move |day| (f64::from(day.date), of(day)[which]));
        Chart::over_time(title, unit)
            .with("8 outcomes in 10", Shape::Area, PALE_BLUE, line(0).chain(line(2).rev()))
            .with("median", Shape::Line, colour::BLUE, line(1))
    };
    let leached = fan("Nitrogen leached from now on", "kg N/ha", |day| {
        [day.n_leached_p10_kg_ha, day.n_leached_p50_kg_ha, day.n_leached_p90_kg_ha]
    });
    let drained =
        fan("Drainage from now on", "mm", |day| [day.drainage_p10_mm, day.drainage_p50_mm, day.drainage_p90_mm]);
    let mut fans = vec![water_ahead(days).unwrap_or(drained), leached];
    fans.retain(|fan| !fan.series.is_empty());
    fans
}

pub fn line(days: &[Day], of: impl Fn(&Day) -> f64) -> Vec<Point> {
    days.iter().map(|day| (f64::from(day.date) + 0.5, of(day))).collect()
}

/// Their depth, down to `floor_cm`. There is no line if there never were any.
pub fn roots(days: &[Day], floor_cm: f64) -> Vec<Point> {
    let has_roots = days.iter().any(|day| day.root_depth_cm > 0.0);
    line(if has_roots { days } else { &[] }, |day| day.root_depth_cm.min(floor_cm))
}

fn bars(days: &[Day], of: impl Fn(&Day) -> (f64, f64)) -> Vec<Point> {
    let bar = |day: &Day| [(f64::from(day.date), of(day).0), (f64::from(day.date + 1), of(day).1)];
    days.iter().map(bar).filter(|[from, to]| (from.1 - to.1).abs() > 0.05).flatten().collect()
}

pub fn history(view: &View) -> Vec<Chart> {
    let days = view.result.days.as_slice();
    let highest = days.iter().map(|day| day.rain_mm + day.irrigation_mm).fold(1.0, f64::max);
    let flows = Chart::over_time("Rain, irrigation and drainage", "mm a day")
        .with(
            "weather estimated",
            Shape::Boxes,
            PALE_GREY,
            bars(days, |day| (0.0, f64::from(day.weather_estimated) * highest)),
        )
        .with("", Shape::Line, colour::GREY, line(days, |_| 0.0))
        .with("rain", Shape::Boxes, colour::SKY, bars(days, |day| (0.0, day.rain_mm)))
        .with("irrigation", Shape::Boxes, colour::INK, bars(days, |day| (day.rain_mm, day.rain_mm + day.irrigation_mm)))
        .with(
            "drainage, downward",
            Shape::Boxes,
            colour::RED,
            bars(days, |day| (0.0, -day.drainage_mm - day.capillary_rise_mm)),
        )
        .with(
            "capillary rise",
            Shape::Boxes,
            colour::ORANGE,
            bars(days, |day| {
                (day.rain_mm + day.irrigation_mm, day.rain_mm + day.irrigation_mm + day.capillary_rise_mm)
            }),
        );
    let so_far = |of: fn(&Day) -> f64| {
        line(days, of).into_iter().scan(0.0, |total, (date, amount)| {
            *total += amount;
            Some((date, *total))
        })
    };
    let nitrogen = Chart::over_time("Nitrogen, running totals", "kg N/ha")
        .with("applied", Shape::Dashes, colour::INK, so_far(|day| day.n_applied_kg_ha + day.n_organic_applied_kg_ha))
        .with("taken up", Shape::Line, colour::SKY, so_far(|day| day.n_uptake_kg_ha))
        .with("leached", Shape::Line, colour::RED, so_far(|day| day.n_leached_kg_ha));
    let has_drains = view.summary.drain_flow_mm.is_some();
    let in_drains = so_far(|day| day.drain_no3_n_kg_ha).filter(|_| has_drains);
    let nitrogen = nitrogen.with("nitrate in the drains", Shape::Dashes, colour::ORANGE, in_drains);
    let drains = has_drains.then(|| {
        Chart::over_time("Drain flow", "mm a day").with("", Shape::Line, colour::GREY, line(days, |_| 0.0)).with(
            "drain flow",
            Shape::Boxes,
            colour::BLUE,
            bars(days, |day| (0.0, day.drain_flow_mm)),
        )
    });
    [flows].into_iter().chain(water_table(view)).chain(drains).chain([nitrogen]).collect()
}

/// On a day with no table in the soil, the line runs along the deepest that there is to show.
fn water_table(view: &View) -> Option<Chart> {
    let days = view.result.days.as_slice();
    let deepest_cm = days.iter().filter_map(|day| day.water_table_depth_cm).reduce(f64::max)?;
    let floor_cm = view.result.layers.last().map_or(deepest_cm, |layer| layer.bottom_cm.max(deepest_cm));
    let chart = Chart::new("Water table", ("", Scale::Dates), ("depth, cm", Scale::Depth))
        .with("", Shape::Line, colour::GREY, line(days, |_| 0.0))
        .with("roots", Shape::Dashes, colour::INK, roots(days, floor_cm))
        .with("water table", Shape::Line, colour::BLUE, line(days, |day| day.water_table_depth_cm.unwrap_or(floor_cm)));
    Some(chart)
}

pub fn measured(view: &View) -> Vec<Chart> {
    let mut groups = BTreeMap::<_, Vec<&Pair>>::new();
    for pair in &view.measured {
        let depths = [pair.measurement.top_cm, pair.measurement.bottom_cm].map(|cm| cm.map(f64::to_bits));
        groups.entry((&pair.measurement.variable, depths)).or_default().push(pair);
    }
    let chart = |pairs: Vec<&Pair>| {
        let first = &pairs[0].measurement;
        let depth = match first.top_cm.zip(first.bottom_cm) {
            Some((top, bottom)) if top == bottom => format!(" at {top} cm"),
            Some((top, bottom)) => format!(", {top} to {bottom} cm"),
            None => String::new(),
        };
        let title = format!("Measured: {}{depth}", first.variable.replace('_', " "));
        Chart::over_time(title, if first.unit.is_empty() { &first.variable } else { &first.unit })
            .with(
                "measured",
                Shape::Dots,
                colour::ORANGE,
                pairs.iter().map(|pair| (f64::from(pair.measurement.date.0), pair.measurement.value)),
            )
            .with("simulated", Shape::Line, colour::BLUE, score::course(&view.result, pairs[0]))
    };
    groups.into_values().take(MOST_MEASURED).map(chart).collect()
}
