//! The day's flow through each layer's mobile water, in small parts, and its slow soaking into the immobile water.

use crate::model::numbers::{Mask, Real, apply, decayed, draw, inlined, parameters, ramp, share};
use crate::model::soil::{Domains, Layer, Passed};

/// Bounds the work of a day, however great the flood.
const MOST_PARTS: f64 = 200.0;

parameters! {
    /// Movement of solute within and between layers.
    pub struct MobileImmobile {
        /// A day's flow is routed in parts of this size, so that results do not jump with the size of a storm.
        part_mm = 5.0, "mm", 0.5..=25.0, CHOSEN;
        /// Rate at which mobile and immobile water approach equilibrium on a dry day.
        exchange_per_day = 0.63, "1/d", 0.0..=10.0, FITTED;
        /// Infiltration at which that exchange stops for the day.
        significant_input_mm = 5.0, "mm", 0.1..=100.0, CHOSEN;
        /// Exchange between the domains for each millimetre that flows through. 0 lets all flow bypass the immobile water.
        mixing_per_mm = 0.165, "1/mm", 0.0..=10.0, FITTED;
    }
}

/// Water's movement through one layer during one part of the day.
#[derive(Debug, Clone, Copy)]
pub struct Passage<R> {
    pub mobile_before_mm: R,
    pub inflow_mm: R,
    pub outflow_mm: R,
    /// From the mobile domain into the immobile.
    pub soaked_mm: R,
    pub after: Domains<R>,
    /// Share of the way to equal concentrations.
    pub mixing: R,
}

/// The day's water movement, recorded once and then followed by each solute.
#[derive(Debug, Clone, Default)]
pub struct Percolation<R> {
    /// The whole day's flow into each layer, and last out of the profile.
    pub flow_mm: Vec<R>,
    /// Each part's share of the day's infiltration.
    pub parts: Vec<R>,
    /// Part by part, and within a part from the top down through the `wetted_layers`.
    pub passages: Vec<Passage<R>>,
    pub wetted_layers: usize,
    /// The exchange in every layer after the flow.
    pub rest: Vec<Passage<R>>,
    /// What each layer must still gain before it drains. Negative for one that drains its own store.
    gain_mm: Vec<R>,
}

impl<R: Real> Passage<R> {
    /// Moves the water of one layer. `settling` is the share of the way to a full immobile domain.
    #[inline(always)]
    fn new(water: &mut Domains<R>, layer: &Layer<R>, inflow_mm: R, outflow_mm: R, settling: R, mixing: R) -> Self {
        let mobile_before_mm = water.mobile;
        let outflow_mm = outflow_mm.min(mobile_before_mm + inflow_mm);
        let mobile_mm = (mobile_before_mm + inflow_mm) - outflow_mm;
        let soaked_mm = settling * (layer.immobile_mm - water.immobile).max(0.0).min(mobile_mm);
        *water = Domains { mobile: mobile_mm - soaked_mm, immobile: water.immobile + soaked_mm };
        Passage { mobile_before_mm, inflow_mm, outflow_mm, soaked_mm, after: *water, mixing }
    }
}

#[apply(inlined)]
impl<R: Real> Percolation<R> {
    pub fn drainage_mm(&self, layers: &[Layer<R>]) -> Passed<R> {
        let mut passed = Passed::down(R::default(), self.flow_mm[layers.len()]);
        for (layer, &outflow_mm) in layers.iter().zip(&self.flow_mm[1..]) {
            passed.count(layer, outflow_mm);
        }
        passed
    }

    /// Moves the water by `flow_mm`, and records how it went.
    pub fn move_water(&mut self, layers: &[Layer<R>], water: &mut [Domains<R>], params: &MobileImmobile<R>) {
        let (flow_mm, zero) = (&self.flow_mm, R::default());
        self.passages.clear();
        self.parts.clear();
        self.gain_mm.clear();
        self.wetted_layers = 0;
        let (mut greatest_mm, mut wetted) = (zero, zero);
        for (index, flows) in flow_mm.windows(2).enumerate() {
            self.gain_mm.push(flows[0] - flows[1]);
            let is_wetted = flows[0].max(flows[1]).above(0.0);
            if is_wetted.any() {
                self.wetted_layers = index + 1;
                wetted = is_wetted.pick((index + 1) as f64, wetted);
                greatest_mm = greatest_mm.max(flows[0]).max(flows[1]);
            }
        }
        let whole_part = share(params.part_mm, greatest_mm).max(1.0 / MOST_PARTS);
        let mut left = wetted.min(1.0);
        while left.above(0.0).any() {
            let part = draw(&mut left, whole_part);
            self.parts.push(part);
            let mut inflow_mm = part * flow_mm[0];
            for index in 0..self.wetted_layers {
                let gain_mm = &mut self.gain_mm[index];
                let is_draining = gain_mm.below(0.0);
                let kept_mm = is_draining.pick(part * *gain_mm, inflow_mm.min(*gain_mm));
                *gain_mm -= is_draining.pick(0.0, kept_mm);
                let outflow_mm = flow_mm[index + 1].above(0.0).pick(inflow_mm - kept_mm, 0.0);
                let stirring = outflow_mm * params.mixing_per_mm;
                let settling = (part.above(0.0) & wetted.above(index as f64)).pick(1.0, 0.0);
                let mixing = stirring / (stirring + 1.0);
                let passage = Passage::new(&mut water[index], &layers[index], inflow_mm, outflow_mm, settling, mixing);
                inflow_mm = passage.outflow_mm;
                self.passages.push(passage);
            }
        }
        let calm = ramp(flow_mm[0], 0.0, params.significant_input_mm).complement();
        let exchange = decayed(calm * params.exchange_per_day);
        self.rest.clear();
        for (water, layer) in water.iter_mut().zip(layers) {
            self.rest.push(Passage::new(water, layer, zero, zero, exchange, exchange));
        }
    }
}
