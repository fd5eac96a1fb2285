//! Solute carried by mobile water, and its slow exchange with the immobile water.

use super::Domains;
use crate::model::lanes::{Mask, Real, lanewise, read_lane};
use crate::model::math::{decayed, draw, ramp, share, take, two_shares};
use crate::model::parameters::parameters;
use crate::model::soil::{Layer, Profile};

/// Bounds the work of a day, however great the flood.
const MOST_PARTS: f64 = 200.0;
const USUAL_PARTS: usize = 8;

parameters! {
    /// Movement of solute within and between layers.
    pub struct Transport {
        /// A day's flow is routed in parts of this size, so that results do not jump with the size of a storm.
        part_mm = 5.0, "mm", 0.5..=25.0, CHOSEN;
        /// Rate at which mobile and immobile water approach equilibrium on a dry day.
        exchange_per_day = 0.85, "1/d", 0.0..=10.0, FITTED;
        /// Infiltration at which that exchange stops for the day.
        significant_input_mm = 5.0, "mm", 0.1..=100.0, CHOSEN;
        /// Exchange between the domains for each millimetre that flows through. 0 lets all flow bypass the immobile water.
        mixing_per_mm = 0.2, "1/mm", 0.0..=10.0, FITTED;
    }
}

/// Water's movement through one layer during one part of the day.
#[derive(Debug, Clone, Copy, Default)]
struct Passage<R> {
    mobile_before_mm: R,
    inflow_mm: R,
    outflow_mm: R,
    /// From the mobile domain into the immobile.
    soaked_mm: R,
    after: Domains<R>,
    /// Share of the way to equal concentrations.
    mixing: R,
}
lanewise!(Passage { mobile_before_mm, inflow_mm, outflow_mm, soaked_mm, after, mixing });

/// The day's water movement, recorded once and then followed by each solute.
#[derive(Debug, Clone, Default)]
pub struct Flow<R = f64> {
    /// Part by part, and within a part from the top down.
    passages: Vec<Passage<R>>,
    /// Each part's share of the day's infiltration. They are 0 in a lane whose water has all moved.
    parts: Vec<R>,
    /// How many layers, from the top, the flow reaches in any lane.
    wetted_layers: usize,
    /// What each layer must still gain before it drains. Negative for one that drains its own store.
    gain_mm: Vec<R>,
    /// The exchange in every layer after the flow.
    rest: Vec<Passage<R>>,
}

/// A solute that moves with the day's water.
pub struct Load<'a, R> {
    /// Layer by layer. It may be left empty if there is none of it.
    pub mass: &'a mut [Domains<R>],
    /// With the infiltration.
    pub entering: R,
    pub passed: Passed<R>,
    /// On its way from one layer to the next.
    moving: R,
}

impl<'a, R: Real> Load<'a, R> {
    #[inline(always)]
    pub fn new(mass: &'a mut [Domains<R>], entering: R) -> Load<'a, R> {
        Load { mass, entering, passed: Passed::default(), moving: R::default() }
    }
}

/// Incoming water displaces the mobile water. This and the next hold shares of any solute of one sorption.
struct Crossing<R> {
    displaced: R,
    /// Of what comes in, the share that goes straight on.
    passing: R,
    exchange: Exchange<R>,
}

/// Solute follows the water that soaks in, then moves towards one concentration in both domains.
struct Exchange<R> {
    soaked: R,
    mobile_share: R,
    mixing: R,
}

/// Mass that crossed the reporting depth and the bottom of the profile.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Passed<R = f64> {
    pub reporting_depth: R,
    pub bottom: R,
}
lanewise!(Passed { reporting_depth, bottom });

impl<R: Real> std::ops::Add for Passed<R> {
    type Output = Passed<R>;
    #[inline(always)]
    fn add(self, other: Passed<R>) -> Passed<R> {
        Passed { reporting_depth: self.reporting_depth + other.reporting_depth, bottom: self.bottom + other.bottom }
    }
}

impl<R: Real> Passage<R> {
    /// Moves the water of one layer. `settling` is the share of the way to a full immobile domain.
    #[inline(always)]
    fn new(water: &mut Domains<R>, layer: &Layer, inflow_mm: R, outflow_mm: R, settling: R, mixing: R) -> Passage<R> {
        let mobile_before_mm = water.mobile;
        let outflow_mm = outflow_mm.min(mobile_before_mm + inflow_mm);
        let mobile_mm = (mobile_before_mm + inflow_mm) - outflow_mm;
        let soaked_mm = settling * (R::from(layer.immobile_mm) - water.immobile).max(0.0).min(mobile_mm);
        *water = Domains { mobile: mobile_mm - soaked_mm, immobile: water.immobile + soaked_mm };
        Passage { mobile_before_mm, inflow_mm, outflow_mm, soaked_mm, after: *water, mixing }
    }

    #[inline(always)]
    fn crossing(&self, layer: &Layer, sorption_mm: f64) -> Crossing<R> {
        let store_mm = self.mobile_before_mm + sorption_mm * layer.mobile_site_share;
        let beyond_mm = (self.outflow_mm - store_mm).max(0.0);
        let capacity = self.after.capacity(layer, sorption_mm);
        let (displaced, mobile_share) = two_shares((self.outflow_mm, store_mm), (capacity.mobile, capacity.total()));
        Crossing {
            displaced,
            passing: if beyond_mm.above(0.0).any() { share(beyond_mm, self.inflow_mm).min(1.0) } else { R::default() },
            exchange: self.exchange(capacity, mobile_share),
        }
    }

    #[inline(always)]
    fn exchange(&self, capacity: Domains<R>, mobile_share: R) -> Exchange<R> {
        let is_soaking = self.soaked_mm.above(0.0).any();
        let soaked = if is_soaking { share(self.soaked_mm, capacity.mobile + self.soaked_mm) } else { R::default() };
        Exchange { soaked, mobile_share, mixing: self.mixing }
    }
}

impl<R: Real> Crossing<R> {
    /// Returns the mass that leaves.
    #[inline(always)]
    fn apply(&self, mass: &mut Domains<R>, incoming: R) -> R {
        let (mut held, passing) = (*mass, incoming * self.passing);
        let displaced = take(&mut held.mobile, self.displaced);
        held.mobile += incoming - passing;
        self.exchange.apply(&mut held);
        *mass = held;
        displaced + passing
    }
}

impl<R: Real> Exchange<R> {
    #[inline(always)]
    fn apply(&self, mass: &mut Domains<R>) {
        let soaked = mass.mobile * self.soaked;
        (mass.mobile, mass.immobile) = (mass.mobile - soaked, mass.immobile + soaked);
        let surplus = mass.mobile - mass.total() * self.mobile_share;
        let moved = (self.mixing * surplus).max(R::default() - mass.immobile).min(mass.mobile);
        mass.mobile -= moved;
        mass.immobile += moved;
    }
}

impl<R: Real> Flow<R> {
    /// Moves the water by `flow_mm`, the flow into each layer and out of the last, and records how it went.
    #[inline(always)]
    pub fn move_water(&mut self, flow_mm: &[R], profile: &Profile, water: &mut [Domains<R>], params: &Transport) {
        let (layers, zero) = (&profile.layers, R::default());
        self.passages.clear();
        self.passages.reserve(USUAL_PARTS * layers.len());
        self.parts.clear();
        self.parts.reserve(USUAL_PARTS);
        self.gain_mm.clear();
        self.gain_mm.reserve(layers.len());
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
        let whole_part = share(R::from(params.part_mm), greatest_mm).max(1.0 / MOST_PARTS);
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
        self.rest.reserve(layers.len());
        for (water, layer) in water.iter_mut().zip(layers) {
            self.rest.push(Passage::new(water, layer, zero, zero, exchange, exchange));
        }
    }

    /// Moves solutes that have the same sorption.
    #[inline(always)]
    pub fn carry(&self, loads: &mut [Load<'_, R>], profile: &Profile, sorption_mm: impl Fn(&Layer) -> f64) {
        let is_wet = self.parts.first().copied().unwrap_or_default().above(0.0);
        for load in loads.iter_mut().filter(|load| !load.mass.is_empty()) {
            // With no water to carry it, it stays at the top.
            load.mass[0].mobile += is_wet.pick(0.0, load.entering);
        }
        for (part, passages) in self.parts.iter().zip(self.passages.chunks(self.wetted_layers.max(1))) {
            for load in loads.iter_mut() {
                load.moving = load.entering * *part;
            }
            for (index, (passage, layer)) in passages.iter().zip(&profile.layers).enumerate() {
                let crossing = passage.crossing(layer, sorption_mm(layer));
                for load in loads.iter_mut() {
                    let Some(mass) = load.mass.get_mut(index) else { continue };
                    load.moving = crossing.apply(mass, load.moving);
                    if index + 1 == profile.reported_layers {
                        load.passed.reporting_depth += load.moving;
                    }
                }
            }
            for load in loads.iter_mut() {
                load.passed.bottom += load.moving;
            }
        }
        for (index, (passage, layer)) in self.rest.iter().zip(&profile.layers).enumerate() {
            let capacity = passage.after.capacity(layer, sorption_mm(layer));
            let exchange = passage.exchange(capacity, capacity.mobile_share());
            for load in loads.iter_mut() {
                let Some(mass) = load.mass.get_mut(index) else { continue };
                exchange.apply(mass);
            }
        }
    }

    pub fn read_lane(&self, lane: usize, one: &mut Flow) {
        read_lane(&self.passages, lane, &mut one.passages);
        read_lane(&self.parts, lane, &mut one.parts);
        read_lane(&self.rest, lane, &mut one.rest);
        one.wetted_layers = self.wetted_layers;
    }
}

impl Flow {
    pub fn carry_one(
        &self,
        mass: &mut [Domains],
        entering: f64,
        profile: &Profile,
        sorption_mm: impl Fn(&Layer) -> f64,
    ) -> Passed {
        let mut loads = [Load::new(mass, entering)];
        self.carry(&mut loads, profile, sorption_mm);
        loads[0].passed
    }
}
