//! How organic matter and mineral nitrogen turn over. An engine that has no use for phosphorus or salt ignores them.

use serde::{Deserialize, Serialize};

use super::engines;
use crate::model::column::constants::Constants;
use crate::model::column::parameters::Parameters;
use crate::model::numbers::{Lanewise, Mask, Real, apply, draw, inlined};
use crate::model::process::organic_matter::microbial::{self, Microbial};
use crate::model::process::organic_matter::{Pools, Soil, Transformed, litter_humus};
use crate::model::process::roots::Uptake;
use crate::model::process::transport::Flow;
use crate::model::process::zones::Sideways;
use crate::model::soil::{Domains, Layer, Passed};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub enum OrganicMatter<R = f64> {
    #[default]
    LitterHumus,
    Microbial(Microbial<R>),
}
engines! { OrganicMatter<R>: LitterHumus = "litter-humus", Microbial(pools) = "microbial" }

impl OrganicMatter {
    /// Makes the parameters of other processes agree with it.
    pub fn adapt(&self, params: &mut Parameters) {
        match self {
            OrganicMatter::LitterHumus => params.crop_phosphorus.plant_p_per_n = 0.0,
            OrganicMatter::Microbial(_) => {
                params.residue.humus_share = params.residue.humus_share.max(params.microbial_field.refractory_share);
                params.microbial_field.adjust(&mut params.microbial);
                params.decomposition.protection_per_clay_pct *= params.microbial_field.protected_share;
                params.decomposition.protection_by_fines *= params.microbial_field.protected_share;
                params.decomposition.stability_per_carbon_pct *= params.microbial_field.protected_share;
                params.crop_phosphorus.sufficient_phosphorus *= f64::from(params.microbial.phosphorus);
            }
        }
    }

    /// Adds the next layer down to its own state, and returns that layer's organic matter.
    pub fn start_layer(&mut self, layer: &Layer, water: Domains, params: &Parameters) -> Pools {
        let mut pools = params.decomposition.initial_pools(layer);
        if let OrganicMatter::Microbial(own) = self {
            own.add_layer(layer, water, &mut pools, &params.microbial, &params.microbial_field);
        }
        pools
    }
}

impl<R: Real> OrganicMatter<R> {
    pub fn follows_phosphorus(&self) -> bool {
        matches!(self, OrganicMatter::Microbial(_))
    }

    pub fn dissolve_phosphorus(&mut self, lane: usize, index: usize, kg_ha: f64, water: Domains, soil: &Constants) {
        if let OrganicMatter::Microbial(own) = self {
            let layer = &soil.profile.layers[index];
            let capacity = water.capacity(layer, soil.params.microbial_field.phosphorus_sorption_mm(layer));
            own.soluble_p[index].edit(lane, |mass| mass.dissolve(kg_ha, capacity));
        }
    }

    /// `feed` gives any layers that have a share of it. The rest is on the surface.
    pub fn receive_salt(&mut self, lane: usize, kg_ha: f64, feed: &[(usize, f64)]) {
        if let OrganicMatter::Microbial(own) = self {
            let mut left = kg_ha;
            for (index, share) in feed {
                own.salt[*index].mobile.edit(lane, |salt| *salt += draw(&mut left, kg_ha * share));
            }
            own.surface_salt.edit(lane, |salt| *salt += left);
        }
    }
}

#[apply(inlined)]
impl<R: Real> OrganicMatter<R> {
    /// Moves its own solutes, and returns the phosphorus that passed.
    pub fn leach(&mut self, flow: &Flow<'_, R>, surface_shares: [R; 2], params: &Parameters<R>) -> Passed<R> {
        let OrganicMatter::Microbial(own) = self else { return Passed::default() };
        own.leach(flow, surface_shares, &params.microbial_field)
    }

    pub fn carry_sideways(zones: [&mut Self; 2], sideways: &Sideways<R>, soil: &Constants<R>) {
        if let [OrganicMatter::Microbial(strip), OrganicMatter::Microbial(between)] = zones {
            Microbial::carry_sideways([strip, between], sideways, &soil.profile.layers, &soil.params.microbial_field);
        }
    }

    pub fn turn_over(&mut self, soil: Soil<'_, R>, params: &Parameters<R>) -> Transformed<R> {
        match self {
            OrganicMatter::LitterHumus => {
                let mineral = (params.hydrolysis, params.nitrification, params.denitrification);
                litter_humus::turn_over(soil, params.decomposition, params.immobilisation, mineral)
            }
            OrganicMatter::Microbial(own) => own.turn_over(soil, &params.microbial, &params.microbial_field),
        }
    }

    pub fn take_up_phosphorus(&mut self, demand: R, roots: &[Uptake<R>], params: &Parameters<R>) -> R {
        let OrganicMatter::Microbial(own) = self else { return R::default() };
        own.take_up_phosphorus(params.microbial.phosphorus.pick(demand, 0.0), roots, &params.microbial_field)
    }

    pub fn totals(&self, params: &Parameters<R>) -> Option<microbial::Totals<R>> {
        let OrganicMatter::Microbial(own) = self else { return None };
        Some(own.totals(&params.microbial))
    }
}
