//! What actions do to a field. They change its soil where it is, in its lane.

mod crops;
mod evening;
mod fertiliser;
mod harvest;
mod irrigation;
mod morning;
mod rows;
mod soil_test;
mod sowing;

use super::site::Site;
use super::stand::Field;
use crate::model::column::{Constants, CropDay, Zones};
use crate::model::numbers::{Lanewise, Real};
use crate::model::process::organic_matter::Matter;

pub struct Work<'w, 'a, R: Real> {
    pub lane: usize,
    pub site: &'a Site,
    pub field: &'w mut Field<'a>,
    /// These three hold every lane.
    pub zones: &'w mut Zones<R>,
    pub constants: &'w Constants<R>,
    pub crops: &'w mut [CropDay<R>; 2],
    /// The layers into which a buried line last put water today, each with its share. The rest came to the surface.
    pub feed: Vec<(usize, f64)>,
}

impl<R: Real> Work<'_, '_, R> {
    /// Spreads fresh matter evenly from the surface of a zone to `depth_cm`.
    fn incorporate(&mut self, zone: usize, fresh: Matter, humus_share: f64, depth_cm: f64) {
        for (index, weight) in self.site.column.profile.spread(0.0, depth_cm) {
            self.zones.columns[zone].organic[index].edit(self.lane, |pools| pools.receive(fresh * weight, humus_share));
        }
    }
}
