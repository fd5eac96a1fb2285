//! What tells one crop from another. A stage runs from 0 at emergence or bud burst to 1 at maturity.

use crate::model::numbers::{SWITCH, parameters};

parameters! {
    /// A crop's constants. The defaults describe a temperate annual grain.
    pub struct Species {
        /// A vine, bush or tree. It is a mature stand unless its field says when it was planted.
        woody = false, SWITCH, CROP;
        /// A woody crop that keeps its leaves. Any other comes into leaf each spring.
        evergreen = false, SWITCH, CROP;
        /// Goes on fruiting, so it still stands after the last of several picks.
        picked = false, SWITCH, CROP;
        /// Sowing means transplanting.
        transplanted = false, SWITCH, CROP;
        /// Grows again after harvest, as a ratoon or a sward does.
        regrows = false, SWITCH, CROP;
        /// Stops growing and dries off at maturity.
        ripens = true, SWITCH, CROP;
        /// Has no rows to till between, so any tillage ends it. It can be sown under another crop.
        sward = false, SWITCH, CROP;
        /// A logged yield includes the leaves and stems that leave the field, as that of silage does.
        sold_whole = false, SWITCH, CROP;
        /// It is grown to take up nitrogen, so none is advised for it.
        catch_crop = false, SWITCH, CROP;
        /// The yield is below ground.
        underground_yield = false, SWITCH, CROP;

        /// Temperature below which it does not develop.
        base_c = 0.0, "°C", -5.0..=20.0, CROP;
        /// Temperature above which it develops no faster.
        ceiling_c = 30.0, "°C", 15.0..=45.0, CROP;
        /// Thermal time from sowing to emergence, or from midwinter to bud burst.
        emergence_degree_days = 120.0, "°C d", 0.0..=2000.0, CROP;
        /// Thermal time from emergence to maturity.
        season_degree_days = 1800.0, "°C d", 100.0..=10000.0, CROP;
        /// Days that this takes in the climate for which it is stated.
        season_days = 120.0, "d", 15.0..=730.0, CROP;
        /// How far that thermal time follows the climate, as growers' choice of cultivar does. 0 for a known cultivar.
        climate_fit = 0.5, "share", 0.0..=1.0, CROP;
        /// How far short days hold it back before anthesis.
        long_day_need = 0.0, "share", 0.0..=1.0, CROP;
        /// Stage of anthesis.
        anthesis_at = 0.55, "stage", 0.05..=0.95, CROP;
        /// Stage at which it starts again after a cut.
        regrowth_at = 0.0, "stage", 0.0..=0.9, CROP;

        /// Leaf area index of a full, unstressed canopy.
        greatest_leaf_area = 4.0, "m²/m²", 0.1..=12.0, CROP;
        /// Plant density for which that holds. 0 ignores a logged density.
        usual_plants_m2 = 0.0, "1/m²", 0.0..=1000.0, CROP;
        /// Leaf area starts in proportion to plant density, and ends as this power of it.
        density_power = 0.25, "exponent", 0.0..=1.0, CROP;
        /// Steepness of the logistic curve of leaf area. At 5.5 it starts at 0.4 % of the full canopy.
        canopy_steepness = 5.5, "number", 1.5..=10.0, CROP;
        /// Stage at which the canopy has half of that leaf area.
        canopy_half_at = 0.3, "stage", 0.02..=0.8, CROP;
        /// Stage at which leaves begin to age.
        senescence_at = 0.6, "stage", 0.1..=1.0, CROP;
        /// Share of the leaf area still green at maturity.
        final_leaf_share = 0.1, "share", 0.01..=1.0, CROP;
        /// Share of the leaves that fall as they die of age.
        leaf_fall_share = 0.0, "share", 0.0..=1.0, CROP;
        /// Minimum temperature at which leaves begin to die. All are dead 4 °C below it.
        frost_c = -2.0, "°C", -50.0..=10.0, CROP;
        /// Minimum temperature that kills the whole plant.
        killed_at_c = -60.0, "°C", -60.0..=10.0, CROP;
        /// Stage before which it grows back from below ground after such a frost.
        tender_from = 0.0, "stage", 0.0..=1.0, CROP;
        /// Usual distance between its drip lines or rows.
        row_spacing_m = 0.75, "m", 0.1..=15.0, CROP;
        /// Extinction coefficient of the canopy for sunlight.
        extinction = 0.55, "ratio", 0.2..=1.0, CROP;
        /// Height when full grown.
        height_m = 1.0, "m", 0.05..=10.0, CROP;

        /// Dry matter, roots included, for each MJ of sunlight intercepted, at 20 MJ/m² a day in moist air.
        radiation_use_g_mj = 1.45, "g/MJ", 0.1..=3.0, CROP;
        /// That efficiency at maturity over its peak. It falls from `senescence_at`, as the leaves age.
        late_efficiency = 0.7, "share", 0.1..=1.0, CROP;
        /// Least mean temperature for full growth.
        optimum_c = 14.0, "°C", 5.0..=35.0, CROP;
        /// Mean temperature above which growth slows. It stops 15 °C higher.
        hot_c = 25.0, "°C", 15.0..=40.0, CROP;
        /// Dry matter of the seed or transplants, or of a mature evergreen's foliage.
        seed_kg_ha = 25.0, "kg/ha", 1.0..=10000.0, CROP;
        /// Roots' share of growth at emergence.
        early_root_share = 0.35, "share", 0.0..=0.8, CROP;
        /// Roots' share of growth from anthesis on.
        late_root_share = 0.05, "share", 0.0..=0.8, CROP;
        /// Wood's share of the rest.
        wood_share = 0.0, "share", 0.0..=0.8, CROP;
        /// Stage at which the yield begins to grow.
        yield_from = 0.55, "stage", 0.0..=1.0, CROP;
        /// Stage by which it takes its full share.
        yield_full_at = 0.65, "stage", 0.0..=1.0, CROP;
        /// That share of the shoot's growth.
        yield_share = 0.95, "share", 0.0..=1.0, CROP;
        /// How far shortage of water or nutrients around anthesis cut the number of grains or fruit, and so the later growth.
        set_sensitivity = 0.0, "share", 0.0..=1.0, CROP;
        /// Leaves' share of what then remains. Stems take the rest.
        leaf_share = 0.4, "share", 0.05..=1.0, CROP;
        /// Stem dry matter moved into the yield while it fills.
        remobilised_share = 0.2, "share", 0.0..=0.6, CROP;
        /// Loss of shoots to the ground through age, at the temperature of full growth.
        shoot_turnover_per_day = 0.0, "1/d", 0.0..=0.05, CROP;
        /// The same for roots.
        root_turnover_per_day = 0.002, "1/d", 0.0..=0.05, CROP;

        /// Critical nitrogen concentration at 1 t/ha of dry matter or less: a in a·W^-b.
        critical_n_pct = 5.7, "%", 0.3..=8.0, CROP;
        /// Its dilution as the crop grows: b.
        dilution = 0.5, "exponent", 0.0..=0.8, CROP;
        /// Most nitrogen that the shoot takes up from a rich soil, over the critical amount.
        luxury = 1.15, "ratio", 1.0..=2.0, CROP;
        /// Share of their fastest uptake of nitrogen that its roots lose as the yield fills.
        late_uptake_loss = 0.0, "share", 0.0..=1.0, CROP;
        /// Nitrogen in the dry yield of a well-fed crop.
        yield_n_pct = 2.0, "%", 0.0..=8.0, CROP;
        /// Nitrogen that leaves and stems cannot give up to the yield.
        least_shoot_n_pct = 0.35, "%", 0.0..=3.0, CROP;
        /// Nitrogen in roots.
        root_n_pct = 0.9, "%", 0.1..=4.0, CROP;
        /// Nitrogen in new wood.
        wood_n_pct = 0.35, "%", 0.0..=2.0, CROP;
        /// Share of its nitrogen withdrawn from tissue before it is shed (λ).
        withdrawn_share = 0.4, "share", 0.0..=0.9, CROP;
        /// Nitrogen in a woody crop's store when it is first simulated.
        initial_store_n_kg_ha = 0.0, "kg N/ha", 0.0..=200.0, CROP;
        /// Share of what the soil cannot supply that it fixes from the air.
        fixation = 0.0, "share", 0.0..=1.0, CROP;

        /// Depth of the full-grown roots.
        root_depth_cm = 120.0, "cm", 10.0..=500.0, CROP;
        /// Basal crop coefficient at mid season (Kcb).
        basal_coefficient = 1.1, "ratio", 0.1..=1.5, CROP;
        /// Single crop coefficient at mid season (Kc).
        single_coefficient = 1.15, "ratio", 0.1..=1.5, CROP;
        /// Share of the available water that it can use without stress, at 5 mm a day (p).
        depletion_fraction = 0.55, "share", 0.1..=0.8, CROP;
        /// Share of its transpiration that advice lets it go without from fruit set until the fruit begins to ripen.
        deficit_target = 0.0, "share", 0.0..=0.8, CROP;
        /// Suction below which its roots have no air, and stop working. It is negative for roots that carry air down, and work under water.
        airless_suction_cm = 10.0, "cm", -1000.0..=50.0, FEDDES;
        /// Suction above which they have all the air that they need.
        aerated_suction_cm = 25.0, "cm", -1000.0..=90.0, FEDDES;
        /// Share of its roots that, having air, make up for all the rest.
        enough_aerated_roots = 0.7, "share", 0.05..=1.0, CHOSEN;

        /// Share of leaves and stems that leaves the field at a harvest that does not say.
        removed_at_harvest = 0.0, "share", 0.0..=1.0, CROP;
        /// Dry matter of the yield for each kilogram that is sold. It is over 1 where hulls are taken off first.
        dry_per_sold = 0.86, "kg/kg", 0.02..=5.0, CROP;
        /// Dry matter above ground at which it is mown, if it grows between rows and grows again.
        mown_at_kg_ha = 2000.0, "kg/ha", 200.0..=20000.0, CHOSEN;
        /// Dry matter of leaves and shoots at which a woody crop is trimmed. 0 for never.
        trim_at_kg_ha = 0.0, "kg/ha", 0.0..=20000.0, CROP;
        /// Share of them that a trim cuts.
        trimmed_share = 0.2, "share", 0.01..=0.9, CROP;
        /// Day of a woody crop's leaf fall, from 1 January in the north and 1 July in the south.
        leaf_fall_day = 318.0, "d", 200.0..=360.0, CROP;
        /// Day of its winter pruning, unless one was logged since leaf fall.
        pruning_day = 349.0, "d", 200.0..=364.0, CROP;
        /// Share of the year's shoots that pruning cuts.
        pruned_share = 0.75, "share", 0.0..=1.0, CROP;
    }
}
