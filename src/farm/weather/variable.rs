//! What a column of a weather file holds, judged from the words that describe it.

use crate::event::sensor::Tally;
use crate::event::variable::Variable::*;
use crate::event::variable::{DAILY, Variable};
use crate::farm::sheet::units::{Quantity, Unit, key};

/// Headings, before their unit, of rain that is a running total.
const RUNNING_RAIN: [(&str, Tally); 2] = [("raintoday", Tally::DayTotal), ("raincounter", Tally::Counter)];

impl Variable {
    /// The canonical heading, that heading without its unit, and the kind of value.
    pub fn about(self) -> (&'static str, &'static str, Quantity) {
        match self {
            Tmin => ("tmin_c", "tmin", Quantity::Temperature),
            Tmax => ("tmax_c", "tmax", Quantity::Temperature),
            Rain => ("rain_mm", "rain", Quantity::Water),
            Radiation => ("radiation_mj_m2", "radiation", Quantity::Radiation),
            Sunshine => ("sunshine_h", "sunshine", Quantity::Duration),
            RhMin => ("rh_min_pct", "rh_min", Quantity::Percent),
            RhMax => ("rh_max_pct", "rh_max", Quantity::Percent),
            RhMean => ("rh_mean_pct", "rh_mean", Quantity::Percent),
            Dewpoint => ("dewpoint_c", "dewpoint", Quantity::Temperature),
            VapourPressure => ("vapour_pressure_kpa", "vapour_pressure", Quantity::Pressure),
            Wind => ("wind_m_s", "wind", Quantity::Speed),
            Et0 => ("et0_mm", "et0", Quantity::Water),
            Temperature => ("temperature_c", "temperature", Quantity::Temperature),
        }
    }

    pub fn name(self) -> &'static str {
        self.about().0
    }
}

/// How a column was understood.
#[derive(Debug, Clone, Copy)]
pub struct Meaning {
    pub variable: Variable,
    pub unit: Option<Unit>,
    pub height_m: Option<f64>,
    /// How it adds up, if it is a running total.
    pub running: Option<Tally>,
    /// Of several columns for one variable, the least is used.
    pub rank: u32,
}

/// Words that run together in headings, and what they stand for.
const COMPOUNDS: &[(&str, &str)] = &[
    ("tmin mint mintemp tempmin tmmn tasmin tn lowtemp templow", "temp min"),
    ("tmax maxt maxtemp tempmax tmmx tasmax hightemp temphigh tx", "temp max"),
    ("t ta tair airt airtemp tavg tmean tave temperature temperatures tmp temperatur temperatura température", "temp"),
    (
        "rainfall precip precipitation prcp prec pcp ppt pp prectot prectotcorr niederschlag lluvia pluie neerslag",
        "rain",
    ),
    (
        "rad radn srad solar solrad solarrad solarradiation irradiation irradiance rs sr shortwave insolation swdn ghi",
        "radiation",
    ),
    ("sun sunh sunhours sunshinehours", "sunshine"),
    ("humidity relhum rhum hum rhavg rhmean", "rh"),
    ("rhmin minrh rhmaxt", "rh min"),
    ("rhmax maxrh rhmint", "rh max"),
    ("dewp dewpt dewpoint tdew td mdew", "dew"),
    ("ea vp vap vapor vapr", "vapour"),
    ("ws uz windspeed windrun wnd wndspd wspd awnd", "wind"),
    ("eto etref refet", "et0"),
    ("minimum low lowest mn", "min"),
    ("maximum high highest hi mx peak", "max"),
];

/// Words that show a column to be about something else, or about a value and not the value itself.
const OTHER_THINGS: &str = "soil tsoil ground grass skin canopy leaf panel logger ptemp sea water wet wetbulb bulb apparent \
    feels chill index cm range time tmn tmx date division flag qc quality code source attributes status count sd std stdev \
    deviation probability chance cover rate intensity cumulative cum accumulated ytd net par diffuse direct uv clear clrsky \
    longwave lw toa extraterrestrial reflected outgoing potential deficit vpd saturation saturated specific absolute dir \
    direction gust gusts vector wvc snow snowfall normal anomaly indoor inside";

/// Splits at spaces and signs, and where case or digits change: "AirTemp_Max" and "T2M_MAX" both give their words.
fn words(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let (chars, mut previous) = (text.chars().collect::<Vec<_>>(), ' ');
    for (index, &c) in chars.iter().enumerate() {
        let next_is_lower = chars.get(index + 1).is_some_and(|next| next.is_lowercase());
        let is_hump = c.is_uppercase() && (previous.is_lowercase() || (previous.is_uppercase() && next_is_lower));
        if c.is_alphanumeric() {
            match words.last_mut() {
                Some(word) if previous.is_alphanumeric() && !is_hump && c.is_numeric() == previous.is_numeric() => {
                    word.extend(c.to_lowercase())
                }
                _ => words.push(c.to_lowercase().collect()),
            }
        }
        previous = c;
    }
    words
}

struct Description {
    words: Vec<String>,
}

impl Description {
    fn new(text: &str) -> Description {
        // Whole runs of letters count too, so that "TMx", "ETo" and "RHmean" are not lost to splitting.
        let runs = text.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase);
        let expand = |word: String| match COMPOUNDS
            .iter()
            .find(|(spellings, _)| spellings.split(' ').any(|spelling| spelling == word))
        {
            Some((_, meaning)) => meaning.split(' ').map(str::to_owned).collect(),
            None => vec![word],
        };
        Description { words: words(text).into_iter().chain(runs).flat_map(expand).collect() }
    }

    fn has(&self, any_of: &str) -> bool {
        any_of.split(' ').any(|wanted| self.words.iter().any(|word| word == wanted))
    }

    fn variable(&self) -> Option<Variable> {
        let (is_min, is_max) = (self.has("min"), self.has("max"));
        let by_extreme = |least, most, other| match (is_min, is_max) {
            (true, false) => Some(least),
            (false, true) => Some(most),
            _ => Some(other),
        };
        let unless_extreme = |variable| (!is_min && !is_max).then_some(variable);
        if self.has("et0")
            || (self.has("reference") && self.has("evapotranspiration et") && !self.has("alfalfa tall makkink"))
        {
            Some(Et0)
        } else if self.has(OTHER_THINGS) {
            None
        } else if self.has("dew") {
            unless_extreme(Dewpoint)
        } else if self.has("rh") {
            by_extreme(RhMin, RhMax, RhMean)
        } else if self.has("vapour") {
            unless_extreme(VapourPressure)
        } else if self.has("wind") {
            unless_extreme(Wind)
        } else if self.has("rain") {
            unless_extreme(Rain).filter(|_| !self.has("duration hours days"))
        } else if self.has("sunshine") {
            unless_extreme(Sunshine).filter(|_| !self.has("percentage pct"))
        } else if self.has("radiation") || (self.has("sw") && self.has("dwn")) {
            unless_extreme(Radiation)
        } else if self.has("temp") && !self.has("surface") {
            by_extreme(Tmin, Tmax, Temperature)
        } else {
            None
        }
    }

    fn height_m(&self) -> Option<f64> {
        // In "0.1 m/s" the metres are not a height.
        let is_height = |words: &&[String]| matches!(words[1].as_str(), "m" | "meters" | "metres") && words[2] != "s";
        let mut heights = self.words.windows(3).filter(is_height).filter_map(|words| words[0].parse().ok());
        heights.find(|height| (1.0..=100.0).contains(height))
    }
}

/// The unit in brackets, in a row of its own, or at the end of the heading.
fn unit(quantity: Quantity, name: &str, below: &[&str]) -> Option<Unit> {
    let bracketed = name.split(['(', '[']).skip(1).filter_map(|rest| rest.split([')', ']']).next());
    let parts: Vec<&str> = name.split(|c: char| c.is_whitespace() || matches!(c, '_' | '.' | ',')).collect();
    let endings = (1..parts.len()).map(|start| parts[start..].concat());
    // "AirTC_Max" and "SlrMJ_Tot" carry the unit in the name, but such loggers have a row of units as well.
    let mut candidates =
        bracketed.chain(below.iter().copied()).map(str::to_owned).chain(endings).chain(words(name).pop());
    candidates.find_map(|text| quantity.unit(&key(&text))).or(quantity.needs_no_unit().then_some(Unit::SAME))
}

/// `name` is a heading or the legend that explains it, and `below` the cells under it that are not data.
pub fn understand(name: &str, below: &[&str]) -> Option<Meaning> {
    if let Some(variable) = DAILY.into_iter().find(|variable| key(variable.name()) == key(name)) {
        return Some(Meaning { variable, unit: Some(Unit::SAME), height_m: None, running: None, rank: 0 });
    }
    let running = RUNNING_RAIN.iter().find(|(stem, _)| key(name).starts_with(stem)).map(|(_, tally)| *tally);
    // Brackets hold units, and "(min)" or "(t)" there would pass for words.
    let plain: String =
        name.split(['(', ')', '[', ']']).step_by(2).chain(below.iter().skip(1).copied()).collect::<Vec<_>>().join(" ");
    let description = Description::new(&plain);
    let variable = description.variable()?;
    let unit = unit(variable.about().2, name, below);
    let height_m = Description::new(name).height_m();
    let lacks = u32::from(unit.is_none()) * 1000;
    let distance = height_m.map_or(0, |height| (height - 2.0).abs() as u32) * 4;
    let is_derived = unit.is_some_and(|unit| matches!(unit.name, "wm2" | "km" | "miles"));
    // Where there are both, "rain" leaves out the snow that "precipitation" has.
    let is_partial = variable == Rain && !key(name).contains("prec");
    Some(Meaning {
        variable,
        unit,
        height_m,
        running,
        rank: 1 + lacks + 2 * u32::from(running.is_some()) + distance + u32::from(is_derived) + u32::from(is_partial),
    })
}
