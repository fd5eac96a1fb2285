//! Soil temperature: the air's, damped and lagged by conduction.

use super::Profile;
use crate::model::lanes::Real;
use crate::model::math::exp;
use crate::model::parameters::parameters;
use crate::model::weather::Station;

/// Slabs under the profile that store the seasons' heat. None flows out of the last.
const SUBSOIL_CM: [f64; 3] = [50.0, 150.0, 400.0];
/// Depth over which the annual wave falls to 37 % in an average soil.
const DAMPING_DEPTH_CM: f64 = 230.0;

parameters! {
    /// Heat flow into and through the soil.
    pub struct Conduction {
        /// Thermal diffusivity.
        diffusivity_cm2_d = 450.0, "cm²/d", 50.0..=1500.0, CHOSEN;
        /// How much warmer than the air a bare surface is, for each MJ/m² of sunshine.
        warming_c_per_mj_m2 = 0.2, "°C m²/MJ", 0.0..=0.5, FITTED;
        /// Water in a snow pack that halves the soil's coupling to the air.
        insulating_snow_mm = 10.0, "mm", 1.0..=200.0, CHOSEN;
    }
}

/// One implicit day of the heat equation, factorised once.
#[derive(Debug, Clone)]
pub struct HeatFlow {
    nodes: Vec<Node>,
}

#[derive(Debug, Clone)]
struct Node {
    depth_cm: f64,
    from_above: f64,
    /// The coupling to the node below, after elimination.
    from_below: f64,
    inverse_pivot: f64,
}

impl HeatFlow {
    pub fn new(profile: &Profile, params: &Conduction) -> HeatFlow {
        let thicknesses: Vec<f64> = profile.layers.iter().map(|layer| layer.thickness_cm()).chain(SUBSOIL_CM).collect();
        let mut nodes: Vec<Node> = Vec::new();
        let (mut top_cm, mut above_cm) = (0.0, 0.0);
        for (index, &thickness) in thicknesses.iter().enumerate() {
            let coupling =
                |neighbour_cm: f64| params.diffusivity_cm2_d / (thickness * 0.5 * (thickness + neighbour_cm));
            let from_above = coupling(above_cm);
            let from_below = thicknesses.get(index + 1).map_or(0.0, |&below| coupling(below));
            let eliminated = nodes.last().map_or(0.0, |above| above.from_below);
            let inverse_pivot = 1.0 / (1.0 + from_above * (1.0 - eliminated) + from_below);
            nodes.push(Node {
                depth_cm: top_cm + 0.5 * thickness,
                from_above,
                from_below: from_below * inverse_pivot,
                inverse_pivot,
            });
            top_cm += thickness;
            above_cm = thickness;
        }
        HeatFlow { nodes }
    }

    /// A first guess: today's air at the surface, tending with depth to a mean for the latitude and height.
    pub fn initial_c(&self, air_c: f64, station: &Station) -> Vec<f64> {
        let annual_c = 27.0 - 0.0072 * station.latitude_deg * station.latitude_deg - 0.004 * station.elevation_m;
        self.nodes.iter().map(|node| annual_c + (air_c - annual_c) * exp(-node.depth_cm / DAMPING_DEPTH_CM)).collect()
    }

    #[inline(always)]
    pub fn conduct<R: Real>(&self, temperature_c: &mut [R], surface_c: R) {
        let mut above = surface_c;
        for (temperature, node) in temperature_c.iter_mut().zip(&self.nodes) {
            *temperature = (*temperature + above * node.from_above) * node.inverse_pivot;
            above = *temperature;
        }
        let mut below = R::default();
        for (temperature, node) in temperature_c.iter_mut().zip(&self.nodes).rev() {
            *temperature += below * node.from_below;
            below = *temperature;
        }
    }
}

impl Conduction {
    /// Sunshine warms bare ground above the air. Snow holds it near freezing.
    pub fn surface_c(&self, air_c: f64, sunshine_on_soil_mj_m2: f64, snow_mm: f64) -> f64 {
        if snow_mm > 0.0 {
            air_c * self.insulating_snow_mm / (self.insulating_snow_mm + snow_mm)
        } else {
            air_c + self.warming_c_per_mj_m2 * sunshine_on_soil_mj_m2
        }
    }
}
