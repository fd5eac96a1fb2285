//! A parameter's name, meaning, unit, range, default and source, declared once.

use super::real::Real;

/// Where a default comes from.
pub mod source {
    pub const FAO_56: &str = "FAO-56 (Allen et al. 1998)";
    pub const SPASMO: &str = "SPASMO model description (HortResearch)";
    pub const JOHNSSON: &str = "Johnsson et al. 1987, as given in the SPASMO model description";
    pub const FEDDES: &str = "Feddes et al. 1978";
    pub const MOHID: &str = "MOHID's Sediment Quality model";
    pub const RZWQM: &str = "RZWQM2";
    pub const CHOSEN: &str = "chosen for lysim";
    pub const FITTED: &str = "fitted to the trial sites";
    pub const LEFT_OUT: &str = "errors at trial sites that were left out of the fit";
    pub const SIMULATED: &str = "fitted to two-dimensional simulations of drip";
    pub const LOCAL: &str = "a local quantity: set it if you know it";
    pub const CROP: &str = "see the crop's own sources";
}

/// The unit of a parameter that is either off (0) or on (1).
pub const SWITCH: &str = "0 or 1";

pub const fn is_switch(unit: &str) -> bool {
    matches!(unit.as_bytes(), b"0 or 1")
}

/// Gives a parameter its type: a mask for a switch, and otherwise a number.
pub trait Kind<const IS_SWITCH: bool> {
    type Type;
    fn from_setting(number: f64) -> Self::Type;
}

impl<R: Real> Kind<true> for R {
    type Type = R::Mask;
    fn from_setting(number: f64) -> R::Mask {
        (number > 0.0).into()
    }
}

impl<R: Real> Kind<false> for R {
    type Type = R;
    fn from_setting(number: f64) -> R {
        number.into()
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Declaration {
    pub name: &'static str,
    pub description: &'static str,
    pub unit: &'static str,
    pub default: f64,
    pub min: f64,
    pub max: f64,
    pub source: &'static str,
}

/// A struct of parameters. Names are looked up when settings are read, never in the daily step.
pub trait Group {
    fn declarations(&self) -> &'static [Declaration];
    fn values(&self) -> Vec<f64>;
    /// Sets the parameter of this name, if there is one, without checking its range.
    fn assign(&mut self, name: &str, value: f64);
}

/// Declares a [`Group`]. Each line reads `name = default, unit, range, source;`, or `name = true, SWITCH, source;`.
macro_rules! parameters {
    (
        $(#[$attribute:meta])*
        pub struct $group:ident {
            $($(#[doc = $doc:literal])+ $name:ident = $default:expr, $unit:expr, $($min:literal..=$max:expr,)? $source:ident;)+
        }
    ) => {
        $(#[$attribute])*
        #[derive(Debug, Clone, Copy)]
        pub struct $group<R: $crate::model::numbers::Real = f64> {
            $($(#[doc = $doc])+ pub $name: <R as $crate::model::numbers::Kind<{ $crate::model::numbers::is_switch($unit) }>>::Type,)+
        }
        $crate::model::numbers::Lanewise!($group: $($name = From::from($default)),+);

        impl $crate::model::numbers::Group for $group {
            fn declarations(&self) -> &'static [$crate::model::numbers::Declaration] {
                static ALL: std::sync::LazyLock<Vec<$crate::model::numbers::Declaration>> = std::sync::LazyLock::new(|| {
                    vec![$($crate::model::numbers::Declaration {
                        name: stringify!($name),
                        description: concat!($($doc),+).trim_ascii(),
                        unit: $unit,
                        default: f64::from($default),
                        // A switch gives no range, and has the second of each.
                        min: [$($min,)? 0.0][0],
                        max: [$($max,)? 1.0][0],
                        source: $crate::model::numbers::source::$source,
                    },)+]
                });
                &ALL
            }

            fn values(&self) -> Vec<f64> {
                vec![$(f64::from(self.$name),)+]
            }

            fn assign(&mut self, name: &str, value: f64) {
                use $crate::model::numbers::{Kind, is_switch};
                $(if name == stringify!($name) {
                    self.$name = <f64 as Kind<{ is_switch($unit) }>>::from_setting(value);
                })+
            }
        }
    };
}

/// Declares a struct of [`Group`]s. Each line gives the prefix by which users name its parameters.
macro_rules! parameter_set {
    ($(#[doc = $doc:literal])* pub struct $set:ident { $($name:ident: $($group:ident)::+ as $prefix:literal,)+ }) => {
        $(#[doc = $doc])*
        #[derive(Debug, Clone)]
        pub struct $set<R: $crate::model::numbers::Real = f64> {
            $(pub $name: $($group)::+<R>,)+
        }
        $crate::model::numbers::Lanewise!($set: $($name = Default::default()),+);

        impl $set {
            pub fn groups(&mut self) -> Vec<(&'static str, &mut dyn $crate::model::numbers::Group)> {
                vec![$(($prefix, &mut self.$name),)+]
            }
        }
    };
}

pub(crate) use {parameter_set, parameters};
