//! How much water crosses each layer boundary in a day.

use crate::model::lanes::{Mask, Real};
use crate::model::math::{Ramp, share};
use crate::model::parameters::{SWITCH, parameters};
use crate::model::soil::Layer;
use crate::model::solute::Domains;

parameters! {
    /// Water above field capacity.
    pub struct Drainage {
        /// Let conductivity limit the flow. Off, all water above field capacity leaves the same day.
        slow = 1.0, SWITCH, 0.0..=1.0, CHOSEN;
        /// Least conductivity of any layer, for cracks and worm holes that a core sample misses.
        least_ksat_mm_d = 2.0, "mm/d", 0.0..=100.0, CHOSEN;
        /// Soil temperature at which no water moves. Flow slows from 0 °C down to this.
        frozen_c = -1.0, "°C", -10.0..=-0.1, CHOSEN;
    }
}

impl Drainage {
    /// Writes the flow into each layer, and last the flow out of the profile, to `flow_mm`.
    ///
    /// Conductivity rises in a straight line from field capacity to saturation and is taken at the end of the day,
    /// so the speed of drainage does not depend on how thick the layers are.
    #[inline(always)]
    pub fn route<R: Real>(
        &self,
        offered_mm: R,
        layers: &[Layer],
        water: &[Domains<R>],
        temperature_c: &[R],
        flow_mm: &mut [R],
    ) {
        let thaw = Ramp::new(self.frozen_c, 0.0);
        flow_mm[0] = offered_mm;
        for (index, layer) in layers.iter().enumerate() {
            let excess_mm = (water[index].total() - layer.field_capacity_mm + flow_mm[index]).max(0.0);
            let thawed = thaw.at(temperature_c[index]);
            flow_mm[index + 1] = if self.slow == 0.0 || !excess_mm.above(0.0).any() {
                excess_mm * thawed
            } else {
                let conductivity_mm = thawed * layer.ksat_mm_d.max(self.least_ksat_mm_d);
                let pores_mm = layer.saturation_mm - layer.field_capacity_mm;
                (excess_mm * share(conductivity_mm, conductivity_mm + pores_mm)).min(conductivity_mm)
            };
        }
        // What a saturated layer cannot pass on backs up into the one above, and at last onto the surface.
        for (index, layer) in layers.iter().enumerate().rev() {
            let room_mm = (R::from(layer.saturation_mm) - water[index].total()).max(0.0);
            flow_mm[index] = flow_mm[index].min(room_mm + flow_mm[index + 1]);
        }
    }
}
