//! The day's biology in each layer, and what the roots take from it.

use super::field::Field;
use super::{Day, Scratch};
use crate::model::crop::roots::Roots;
use crate::model::lanes::{Lanewise, Real};
use crate::model::math::{decayed, met, two_shares};
use crate::model::microbial::field::Today;
use crate::model::organic::mineral::{Conversion, Ions, LayerNitrogen, Transformed};
use crate::model::organic::{Matter, residue};
use crate::model::solute::Domains;
use crate::model::solute::minerals::MINERALISED_PART;
use crate::model::state::Site;

impl<R: Real> Day<'_, '_, R> {
    #[inline(always)]
    pub(super) fn weather_the_surface(&mut self) {
        let (profile, params, ground) = (&self.site.profile, &self.site.params, &mut *self.ground);
        params.activity.of(&profile.layers, &ground.water, &ground.temperature_c, &mut self.scratch.activity);

        let (top, ph) = (&self.scratch.activity[0], profile.layers[0].ph);
        let (hydrolysed, wind_m_s) =
            (params.nitrogen.hydrolysed(top), self.fields.gather(|field| field.weather.wind_2m_m_s));
        let lost = ground.nitrogen.surface.volatilise(hydrolysed, ph, top.warmth, wind_m_s, &params.volatilisation);
        for part in &mut ground.parts {
            part.surface.volatilise(hydrolysed, ph, top.warmth, wind_m_s, &params.volatilisation);
        }
        // Worms and weather take part of the surface residue into the soil.
        let (params, entering) = (&params.residue, decayed(top.warmth * params.residue.entry_rate_per_day));
        let fresh: Matter<R> = self.fields.gather(|field| {
            field.slot.report.fluxes.nitrogen.volatilised = lost.lane(field.lane);
            field.state.surface.residue.take(entering.lane(field.lane))
        });
        if fresh.is_any() {
            residue::incorporate(fresh, params.humus_share, params.entry_depth_cm, profile, &mut ground.organic);
        }
    }

    #[inline(always)]
    pub(super) fn turn_over_and_take_up(&mut self) {
        let (site, ground, Scratch { activity, on_offer, roots, .. }) =
            (self.site, &mut *self.ground, &mut *self.scratch);
        let (layers, params, whole) = (&site.profile.layers, &site.params, &mut ground.nitrogen);
        let mut all_on_offer = R::default();
        on_offer.clear();
        on_offer.reserve(layers.len());
        for (index, root) in roots.layers.iter().enumerate() {
            let held = Ions { ammonium: whole.ammonium[index].total(), nitrate: whole.nitrate[index].total() };
            let offer = root.nitrogen_on_offer(held, &layers[index], ground.water[index].total(), &params.roots);
            all_on_offer += offer.ammonium + offer.nitrate;
            on_offer.push(offer);
        }
        on_offer.resize(layers.len(), Ions::default());
        let asked = met(self.fields.gather(|field| field.hunger(site)), all_on_offer);

        let mut sums = Transformed::default();
        for (index, layer) in layers.iter().enumerate() {
            let water = ground.water[index];
            let (ammonium, nitrate) =
                (water.capacity(layer, layer.ammonium_sorption_mm), water.capacity(layer, layer.nitrate_sorption_mm));
            let (ammonium, nitrate) =
                two_shares((ammonium.mobile, ammonium.total()), (nitrate.mobile, nitrate.total()));
            let mobile_shares = Ions { ammonium, nitrate };
            let nitrogen = LayerNitrogen {
                organic: &mut ground.organic[index],
                urea: &mut whole.urea[index],
                ammonium: &mut whole.ammonium[index],
                nitrate: &mut whole.nitrate[index],
                mobile_shares,
            };
            let uptake = Ions { ammonium: asked * on_offer[index].ammonium, nitrate: asked * on_offer[index].nitrate };
            let change = if site.engines.microbial {
                let (celsius, mut nitrogen) = (ground.temperature_c[index], nitrogen);
                self.fields.gather(|field| field.let_microbes_work(site, index, &mut nitrogen, uptake, water, celsius))
            } else if ground.parts.is_empty() {
                // Apart, so that the shares that only origins need are not worked out.
                nitrogen.transform(uptake, &activity[index], &params.organic, &params.nitrogen, &mut sums);
                continue;
            } else {
                nitrogen.transform(uptake, &activity[index], &params.organic, &params.nitrogen, &mut sums)
            };
            for (origin, part) in ground.parts.iter_mut().enumerate() {
                let mineralised = if origin == MINERALISED_PART { change.mineralised_kg_ha } else { R::default() };
                part.follow(index, &change, mineralised, mobile_shares);
            }
        }
        self.fields.scatter(sums, |field, sums| {
            field.slot.report.fluxes.add(sums);
            field.feed_crop();
            if site.engines.microbial {
                field.take_up_phosphorus(site, roots, &ground.water);
            }
        });
    }
}

impl Field<'_> {
    /// The microbial model chooses its own steps, so it runs on one lane at a time.
    fn let_microbes_work<R: Real>(
        &mut self,
        site: &Site,
        index: usize,
        all: &mut LayerNitrogen<'_, R>,
        uptake: Ions<R>,
        water: Domains<R>,
        temperature_c: R,
    ) -> Conversion {
        let Some(life) = &mut self.state.life else { return Conversion::default() };
        let lane = self.lane;
        let (mut organic, mut urea) = (all.organic.lane(lane), all.urea.lane(lane));
        let (mut ammonium, mut nitrate) = (all.ammonium.lane(lane), all.nitrate.lane(lane));
        let own = LayerNitrogen {
            organic: &mut organic,
            urea: &mut urea,
            ammonium: &mut ammonium,
            nitrate: &mut nitrate,
            mobile_shares: all.mobile_shares.lane(lane),
        };
        let today = Today {
            layer: &site.profile.layers[index],
            water: water.lane(lane),
            temperature_c: temperature_c.lane(lane),
            wind_m_s: self.weather.wind_2m_m_s,
            params: &site.params,
        };
        let change = life.transform(index, own, uptake.lane(lane), &today, &mut self.slot.report.fluxes);
        all.organic.set_lane(lane, organic);
        all.urea.set_lane(lane, urea);
        all.ammonium.set_lane(lane, ammonium);
        all.nitrate.set_lane(lane, nitrate);
        change
    }

    fn take_up_phosphorus<R: Real>(&mut self, site: &Site, roots: &Roots<R>, water: &[Domains<R>]) {
        let Some((life, crop)) = self.state.life.as_mut().zip(self.state.crop.as_ref()) else { return };
        let access = |index: usize| {
            let moisture =
                site.params.roots.moisture(&site.profile.layers[index], water[index].lane(self.lane).total());
            roots.layers.get(index).map_or(0.0, |root| root.nitrate_access.lane(self.lane) * moisture)
        };
        self.slot.report.fluxes.phosphorus.uptake = life.feed_crop(crop.matter().nitrogen, access, &site.params);
    }
}
