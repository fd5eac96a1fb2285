//! Units as people write them, and their factors to lysim's own.

use crate::model::numbers::units::{MJ_M2_D_PER_W_M2, to_twelve_digits};

const LB_AC: f64 = 1.120_851_156;
const INCH_MM: f64 = 25.4;
const US_GALLON_AC: f64 = 9.353_956_2;
const HA_IN_ACRE: f64 = 0.404_685_642;

/// A kind of value. Each is converted to the unit that is named beside it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    /// No unit.
    Plain,
    /// %
    Percent,
    /// m³/m³, or a share
    Fraction,
    /// mm
    Water,
    /// cm
    Depth,
    /// m
    Height,
    /// ha
    Area,
    /// kg/ha
    MassRate,
    /// t/ha
    Yield,
    /// L/ha
    VolumeRate,
    /// per m²
    Density,
    /// mg/kg or mg/L
    Concentration,
    /// g/cm³
    BulkDensity,
    /// cm/h
    Conductivity,
    /// mm/h
    ApplicationRate,
    /// cm³/g
    Sorption,
    /// °C
    Temperature,
    /// MJ/m²
    Radiation,
    /// kPa
    Pressure,
    /// m/s
    Speed,
    /// h
    Duration,
}

/// Turns a value as written into lysim's unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    pub name: &'static str,
    scale: f64,
    zero: f64,
    /// Written in tenths, as some weather services do.
    pub in_tenths: bool,
}

impl Unit {
    pub const SAME: Unit = Unit { name: "", scale: 1.0, zero: 0.0, in_tenths: false };

    pub fn convert(&self, value: f64) -> f64 {
        if self.scale == 1.0 && self.zero == 0.0 && !self.in_tenths {
            return value;
        }
        to_twelve_digits((value / if self.in_tenths { 10.0 } else { 1.0 } - self.zero) * self.scale)
    }

    pub fn scaled(self, factor: f64) -> Unit {
        Unit { scale: self.scale * factor, ..self }
    }
}

/// Lower-case letters and digits alone, so that "NO₃-N (kg/ha)" and "no3_n_kg_ha" are the same.
pub fn key(text: &str) -> String {
    let mut key = String::new();
    for c in text.to_lowercase().chars() {
        match c {
            '%' => key.push_str("pct"),
            '¹' => key.push('1'),
            '²' | '₂' => key.push('2'),
            '³' | '₃' => key.push('3'),
            '₄' => key.push('4'),
            '₅' => key.push('5'),
            '₀' => key.push('0'),
            '℃' => key.push('c'),
            '℉' => key.push('f'),
            'µ' | 'μ' => key.push('u'),
            'º' => {}
            c if c.is_alphanumeric() => key.push(c),
            _ => {}
        }
    }
    key
}

impl Quantity {
    /// The spellings of each unit, parted by spaces, and its factor. The first spelling is its name.
    fn units(self) -> &'static [(&'static str, f64)] {
        match self {
            Quantity::Plain => &[("deg degrees decdeg", 1.0)],
            Quantity::Percent => &[("pct percent percents", 1.0), ("gkg", 0.1), ("fraction", 100.0)],
            Quantity::Fraction => &[("m3m3 cm3cm3 vv fraction", 1.0), ("pct percent volpct pctvol pctvv", 0.01)],
            Quantity::Water => &[
                ("mm millimetres millimeters lm2 kgm2", 1.0),
                ("in inch inches acinac", INCH_MM),
                ("cm", 10.0),
                ("m3ha", 0.1),
                ("mlha", 100.0),
            ],
            Quantity::Depth => &[("cm", 1.0), ("in inch inches", 2.54), ("mm", 0.1), ("m", 100.0), ("ft feet", 30.48)],
            Quantity::Height => &[("m metres meters masl", 1.0), ("ft feet", 0.3048), ("cm", 0.01)],
            Quantity::Area => &[("ha hectares", 1.0), ("ac acre acres", HA_IN_ACRE), ("m2", 1e-4)],
            Quantity::MassRate => &[
                ("kgha kgnha kgpha kgaiha", 1.0),
                ("lbac lba lbacre lbsac lbsa lbsacre lbnac lbsnac lbnacre lbsnacre lbaiac", LB_AC),
                ("tha", 1000.0),
                ("gm2", 10.0),
                ("gha gaiha", 0.001),
                ("tonac tonsac tonsacre", 2000.0 * LB_AC),
                ("ozac ozacre", LB_AC / 16.0),
            ],
            Quantity::Yield => &[
                ("tha tonnesha tonneha mgha", 1.0),
                ("kgha", 0.001),
                ("dtha qha", 0.1),
                ("kgm2", 10.0),
                ("lbac lbacre lbsac lbsacre", LB_AC / 1000.0),
                ("cwtac cwtacre", LB_AC / 10.0),
                ("tonac tonsac tonacre tonsacre", 2.0 * LB_AC),
            ],
            Quantity::VolumeRate => &[("lha", 1.0), ("galac galacre gpa", US_GALLON_AC)],
            Quantity::Density => &[("m2", 1.0), ("ha", 1e-4), ("ac acre", 1e-4 / HA_IN_ACRE)],
            Quantity::Concentration => &[("mgkg mgl mgnkg mgnl ppm ugg", 1.0)],
            Quantity::BulkDensity => &[("gcm3 gcc mgm3 tm3 kgl kgdm3", 1.0), ("kgm3", 0.001), ("lbft3", 0.016_018_46)],
            Quantity::Conductivity => &[
                ("cmh cmhr", 1.0),
                ("mmh mmhr", 0.1),
                ("inh inhr", 2.54),
                ("cmd cmday", 1.0 / 24.0),
                ("mmd mmday", 1.0 / 240.0),
                ("ums", 0.36),
            ],
            Quantity::ApplicationRate => &[("mmh mmhr mmhour", 1.0), ("inh inhr inhour", INCH_MM)],
            Quantity::Sorption => &[("cm3g lkg mlg", 1.0)],
            Quantity::Temperature => &[
                ("c oc degc celsius degreec degreesc degreecelsius degreescelsius", 1.0),
                ("f of degf fahrenheit degreef degreesf degreesfahrenheit", 5.0 / 9.0),
                ("k kelvin", 1.0),
            ],
            Quantity::Radiation => &[
                ("mjm2 mj mjmm", 1.0),
                ("wm2 wsqm wattsm2", MJ_M2_D_PER_W_M2),
                ("kjm2 kj", 0.001),
                ("jcm2", 0.01),
                ("jm2", 1e-6),
                ("kwhm2 kwhrm2", 3.6),
                ("whm2", 0.0036),
                ("ly langley langleys calcm2", 0.041_84),
            ],
            Quantity::Pressure => {
                &[("kpa", 1.0), ("hpa mb mbar mbars millibar", 0.1), ("pa", 0.001), ("inhg", 3.386_389)]
            }
            Quantity::Speed => &[
                ("ms msec mps meterssecond metressecond", 1.0),
                ("kmh kmhr kph", 1.0 / 3.6),
                ("mph mih", 0.447_04),
                ("kn kt kts knots", 0.514_444),
                ("km", 1.0 / 86.4),
                ("miles mi", 1.609_344 / 86.4),
            ],
            Quantity::Duration => {
                &[("h hr hrs hour hours", 1.0), ("min minutes", 1.0 / 60.0), ("s sec seconds", 1.0 / 3600.0)]
            }
        }
    }

    /// The unit that a [`key`] spells, such as "kgha1" or "mjm2perday".
    pub fn unit(self, key: &str) -> Option<Unit> {
        let key = if key.contains("percent") { key.to_owned() } else { key.replace("per", "") };
        // "in 0.1 mm" and "in percents", as a legend has them.
        self.unit_spelt(&key).or_else(|| self.unit_spelt(key.strip_prefix("in")?))
    }

    fn unit_spelt(self, key: &str) -> Option<Unit> {
        let (key, in_tenths) = ["01", "tenthsof", "tenths"]
            .iter()
            .find_map(|tenths| key.strip_prefix(tenths))
            .map_or((key, false), |rest| (rest, true));
        let is_daily = matches!(self, Quantity::Water | Quantity::Radiation | Quantity::Speed | Quantity::Duration);
        let endings: &[&str] = if is_daily { &["", "1", "day", "day1", "d", "d1"] } else { &["", "1"] };
        let spells = |spelling: &str| key.strip_prefix(spelling).is_some_and(|ending| endings.contains(&ending));
        let (spellings, scale) = self.units().iter().find(|(spellings, _)| spellings.split(' ').any(spells))?;
        let name = spellings.split(' ').next()?;
        let zero = match (self, name) {
            (Quantity::Temperature, "f") => 32.0,
            (Quantity::Temperature, "k") => 273.15,
            _ => 0.0,
        };
        Some(Unit { name, scale: *scale, zero, in_tenths })
    }

    /// Whether a heading with no unit can mean only one thing.
    pub fn needs_no_unit(self) -> bool {
        matches!(
            self,
            Quantity::Plain
                | Quantity::Percent
                | Quantity::Fraction
                | Quantity::Concentration
                | Quantity::BulkDensity
                | Quantity::Sorption
        )
    }

    pub fn unit_names(self) -> Vec<&'static str> {
        self.units().iter().filter_map(|(spellings, _)| spellings.split(' ').next()).collect()
    }
}
