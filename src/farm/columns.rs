//! The columns of each table of the farm folder, and the messages that their rows become.

use super::sheet::units::Quantity::*;
use super::table::{Column, Compound, Record};
use crate::event::location::Service;
use crate::event::proto;
use crate::event::sensor::Clock;

const NITRATE: Compound = ("no3 nitrate", 14.007 / 62.004);
const AMMONIUM: Compound = ("nh4 ammonium", 14.007 / 18.039);
/// Organic matter is taken to be 58 % carbon.
const ORGANIC_MATTER: Compound = ("organicmatter om som", 0.58);

const FIELD: Column = Column::text("field", "fieldname fieldid paddock block plot").required();
const DATE: Column = Column::date("date", "date day");
const TOP: Column = Column::number("top_cm", "top topdepth upperdepth from", Depth);
const BOTTOM: Column = Column::number("bottom_cm", "bottom bottomdepth lowerdepth to", Depth);

pub const FIELDS: &[Column] = &[
    Column::text("field", "fieldname fieldid name paddock block plot").required(),
    Column::text("station", "weatherstation stationname"),
    Column::text("soil", "soilname soiltype").required(),
    Column::date("start", "start startdate"),
    Column::number("leaching_depth_cm", "leachingdepth", Depth),
    Column::number("area_ha", "area size", Area),
    Column::text("farm", "farmname"),
    Column::text("preset", ""),
    Column::text("organic_matter", ""),
    Column::text("transport", ""),
    Column::number("curve_number", "", Plain),
    Column::text("water_flow", ""),
    Column::number("drain_depth_cm", "draindepth tiledepth", Depth),
    Column::number("drain_spacing_m", "drainspacing tilespacing", Height),
    Column::number("impermeable_depth_cm", "impermeabledepth impermeablelayerdepth barrierdepth", Depth),
    Column::number("water_table_depth_cm", "watertabledepth", Depth),
    Column::text("bottom_boundary", "lowerboundary"),
    Column::number("row_spacing_m", "rowspacing rowwidth driplinespacing lateralspacing bedspacing", Height),
    Column::number("drip_depth_cm", "dripdepth driplinedepth tapedepth", Depth),
    Column::text("inter_row", "interrowcrop midrow"),
    Column::number("inter_row_share", "interrowshare interrowfraction", Fraction),
    Column::date("planted", "planted yearplanted plantingyear dateplanted").optional(),
    Column::number("latitude", "latitude lat", Plain),
    Column::number("longitude", "longitude lon long lng", Plain),
    Column::number("application_rate_mm_h", "applicationrate precipitationrate", ApplicationRate)
        .skipped_without_unit(),
    Column::number("least_turn_mm", "leastturn", Water).skipped_without_unit(),
    Column::number("greatest_turn_mm", "greatestturn", Water).skipped_without_unit(),
    Column::number("interval_days", "", Plain),
    Column::number("strongest_n_mg_l", "", Concentration),
];

/// Columns of the fields table that set a parameter, each with its group.
const FIELD_PARAMETERS: [(&str, &str); 5] = [
    ("runoff", "curve_number"),
    ("equipment", "least_turn_mm"),
    ("equipment", "greatest_turn_mm"),
    ("equipment", "interval_days"),
    ("equipment", "strongest_n_mg_l"),
];

pub fn field(row: &mut Record<'_>) -> proto::Field {
    // Beside a station they are only a record, in whatever form they were written.
    let [latitude, longitude] =
        ["latitude", "longitude"].map(|name| row.text("station").is_empty().then(|| row.number(name)).flatten());
    proto::Field {
        latitude,
        longitude,
        name: row.name("field"),
        station: if latitude.is_some() { String::new() } else { row.name("station") },
        soil: row.name("soil"),
        start: row.date("start").to_string(),
        leaching_depth_cm: row.number("leaching_depth_cm"),
        area_ha: row.number("area_ha"),
        farm: row.text("farm"),
        preset: row.text("preset"),
        organic_matter: row.text("organic_matter"),
        transport: row.text("transport"),
        water_flow: row.text("water_flow"),
        drain_depth_cm: row.number("drain_depth_cm"),
        drain_spacing_m: row.number("drain_spacing_m"),
        impermeable_depth_cm: row.number("impermeable_depth_cm"),
        water_table_depth_cm: row.number("water_table_depth_cm"),
        bottom_boundary: row.text("bottom_boundary"),
        row_spacing_m: row.number("row_spacing_m"),
        drip_depth_cm: row.number("drip_depth_cm"),
        inter_row: row.text("inter_row"),
        inter_row_share: row.number("inter_row_share"),
        planted: row.year_or_date("planted"),
        settings: Vec::new(),
        application_rate_mm_h: row.number("application_rate_mm_h"),
        parameters: FIELD_PARAMETERS
            .into_iter()
            .filter_map(|(group, name)| row.number(name).map(|value| (format!("{group}.{name}"), value)))
            .collect(),
    }
}

pub const STATIONS: &[Column] = &[
    Column::text("station", "weatherstation stationname name").required(),
    Column::number("latitude", "latitude lat", Plain).required(),
    Column::number("longitude", "longitude lon long lng", Plain),
    Column::number("elevation_m", "elevation altitude elev", Height),
    Column::number("wind_height_m", "windheight anemometerheight", Height),
    Column::text("time_zone", "tz"),
    Column::text("source", ""),
];

pub fn station(row: &mut Record<'_>) -> proto::Station {
    proto::Station {
        name: row.name("station"),
        latitude: row.number("latitude"),
        longitude: row.number("longitude"),
        elevation_m: row.number("elevation_m"),
        wind_height_m: row.number("wind_height_m"),
        time_zone: row.text_or_warn("time_zone", |zone| Clock::named(zone).map(drop)),
        source: row.text_or_warn("source", |source| Service::named("source", source).map(drop)),
    }
}

pub const SOILS: &[Column] = &[
    Column::text("soil", "soilname soiltype name").required(),
    TOP.required(),
    BOTTOM.required(),
    Column::number("wilting_point", "wiltingpoint permanentwiltingpoint wp pwp ll15", Fraction),
    Column::number("field_capacity", "fieldcapacity fc dul", Fraction),
    Column::number("saturation", "saturation sat", Fraction),
    Column::number("sand_pct", "sand", Percent),
    Column::number("silt_pct", "silt", Percent),
    Column::number("clay_pct", "clay", Percent),
    Column::text("texture", "textureclass"),
    Column::number("residual_water", "residualwater thetar", Fraction),
    Column::number("van_genuchten_alpha_per_cm", "", Plain),
    Column::number("van_genuchten_n", "", Plain),
    Column::number("van_genuchten_l", "mualeml", Plain),
    Column::number("brooks_corey_air_entry_cm", "brookscoreyairentry", Depth),
    Column::number("brooks_corey_lambda", "", Plain),
    Column::number("brooks_corey_eta", "", Plain),
    Column::number("stones_pct", "stones gravel coarsefragments", Percent),
    Column::number("bulk_density_g_cm3", "bulkdensity bd", BulkDensity),
    Column::number("organic_carbon_pct", "organiccarbon organicc oc soc", Percent).or_as(ORGANIC_MATTER),
    Column::number("total_n_pct", "totaln totalnitrogen", Percent),
    Column::number("ph", "phh2o phwater", Plain),
    Column::number("soluble_p_mg_kg", "solublep availablep olsenp", Concentration),
    Column::number("ksat_cm_h", "ksat", Conductivity),
    Column::number("nitrate_sorption_cm3_g", "nitratesorption", Sorption),
];

pub fn horizon(row: &mut Record<'_>) -> proto::Horizon {
    proto::Horizon {
        top_cm: row.number("top_cm"),
        bottom_cm: row.number("bottom_cm"),
        wilting_point: row.number("wilting_point"),
        field_capacity: row.number("field_capacity"),
        saturation: row.number("saturation"),
        sand_pct: row.number("sand_pct"),
        silt_pct: row.number("silt_pct"),
        clay_pct: row.number("clay_pct"),
        texture: row.text("texture"),
        residual_water: row.number("residual_water"),
        van_genuchten_alpha_per_cm: row.number("van_genuchten_alpha_per_cm"),
        van_genuchten_n: row.number("van_genuchten_n"),
        brooks_corey_air_entry_cm: row.number("brooks_corey_air_entry_cm"),
        brooks_corey_lambda: row.number("brooks_corey_lambda"),
        van_genuchten_l: row.number("van_genuchten_l"),
        brooks_corey_eta: row.number("brooks_corey_eta"),
        stones_pct: row.number("stones_pct"),
        bulk_density_g_cm3: row.number("bulk_density_g_cm3"),
        organic_carbon_pct: row.number("organic_carbon_pct"),
        total_n_pct: row.number("total_n_pct"),
        ph: row.number("ph"),
        soluble_p_mg_kg: row.number("soluble_p_mg_kg"),
        ksat_cm_h: row.number("ksat_cm_h"),
        nitrate_sorption_cm3_g: row.number("nitrate_sorption_cm3_g"),
    }
}

pub const EVENTS: &[Column] = &[
    FIELD,
    DATE,
    Column::text("event", "kind operation activity eventtype").required(),
    Column::text("id", "eventid"),
    Column::text("planned", ""),
    Column::text("note", "notes comment comments"),
    Column::text("crop", ""),
    Column::number("plants_m2", "plants plantdensity population", Density),
    Column::number("water_mm", "water irrigation", Water),
    Column::text("method", "irrigationmethod"),
    Column::number("wetted_fraction", "wettedfraction", Fraction),
    Column::number("water_no3_n_mg_l", "waterno3n waternitraten", Concentration)
        .or_as(("waterno3 waternitrate", NITRATE.1)),
    Column::number("no3_n_kg_ha", "no3n nitraten", MassRate).or_as(NITRATE),
    Column::number("nh4_n_kg_ha", "nh4n ammoniumn", MassRate).or_as(AMMONIUM),
    Column::number("urea_n_kg_ha", "urean", MassRate).or_as(("urea", 0.46)),
    Column::number("total_n_kg_ha", "totaln n nitrogen nrate", MassRate),
    Column::number("n_mg_l", "n nitrogen nconcentration", Concentration),
    Column::text("product", "fertiliser fertilizer pesticide"),
    Column::number("product_kg_ha", "product productrate rate", MassRate),
    Column::number("product_l_ha", "product productrate rate", VolumeRate),
    Column::number("p_kg_ha", "p phosphorus", MassRate).or_as(("p2o5", 0.4364)),
    Column::number("water_salts_mg_l", "watersalts tds", Concentration),
    Column::number("depth_cm", "depth", Depth),
    Column::number("dry_matter_kg_ha", "drymatter dm", MassRate),
    Column::number("removed_fraction", "removedfraction removed", Fraction),
    Column::number("release_days", "", Plain),
    Column::text("inhibitor", "nitrificationinhibitor"),
    Column::number("covered_fraction", "coveredfraction", Fraction),
    Column::number("yield_t_ha", "yield", Yield).skipped_without_unit(),
    Column::number("yield_goal_t_ha", "yieldgoal targetyield yieldtarget", Yield).skipped_without_unit(),
];

pub fn operation(row: &mut Record<'_>) -> proto::Operation {
    proto::Operation {
        field: row.name("field"),
        date: row.date("date").to_string(),
        kind: row.name("event"),
        planned: row.flag("planned"),
        note: row.text("note"),
        crop: row.text("crop"),
        plants_m2: row.number("plants_m2"),
        water_mm: row.number("water_mm"),
        method: row.text("method"),
        wetted_fraction: row.number("wetted_fraction"),
        water_no3_n_mg_l: row.number("water_no3_n_mg_l"),
        no3_n_kg_ha: row.number("no3_n_kg_ha"),
        nh4_n_kg_ha: row.number("nh4_n_kg_ha"),
        urea_n_kg_ha: row.number("urea_n_kg_ha"),
        total_n_kg_ha: row.number("total_n_kg_ha"),
        n_mg_l: row.number("n_mg_l"),
        product: row.text("product"),
        product_kg_ha: row.number("product_kg_ha"),
        product_l_ha: row.number("product_l_ha"),
        depth_cm: row.number("depth_cm"),
        dry_matter_kg_ha: row.number("dry_matter_kg_ha"),
        p_kg_ha: row.number("p_kg_ha"),
        water_salts_mg_l: row.number("water_salts_mg_l"),
        removed_fraction: row.number("removed_fraction"),
        release_days: row.number("release_days"),
        inhibitor: row.text("inhibitor"),
        covered_fraction: row.number("covered_fraction"),
        yield_t_ha: row.number("yield_t_ha"),
        yield_goal_t_ha: row.number("yield_goal_t_ha"),
        planned_date: String::new(),
    }
}

pub const SOIL_TESTS: &[Column] = &[
    FIELD,
    DATE,
    TOP.required(),
    BOTTOM.required(),
    Column::number("water", "water watercontent moisture soilwater vwc", Fraction),
    Column::number("no3_n_mg_kg", "no3n nitraten", Concentration).or_as(NITRATE),
    Column::number("nh4_n_mg_kg", "nh4n ammoniumn", Concentration).or_as(AMMONIUM),
];

pub fn soil_test(row: &mut Record<'_>) -> proto::SoilTest {
    proto::SoilTest {
        field: row.name("field"),
        date: row.date("date").to_string(),
        top_cm: row.number("top_cm"),
        bottom_cm: row.number("bottom_cm"),
        water: row.number("water"),
        no3_n_mg_kg: row.number("no3_n_mg_kg"),
        nh4_n_mg_kg: row.number("nh4_n_mg_kg"),
    }
}

pub const PROBES: &[Column] = &[
    FIELD,
    Column::date("time", "time timestamp datetime").optional(),
    DATE.optional(),
    Column::number("depth_cm", "depth", Depth).required(),
    Column::number("water", "water watercontent moisture soilwater soilmoisture vwc", Fraction).required(),
    Column::text("probe", "sensor probeid sensorid"),
    Column::text("calibrated", ""),
];

pub const OBSERVED: &[Column] = &[
    FIELD,
    DATE,
    Column::text("variable", "").required(),
    TOP,
    BOTTOM,
    Column::number("value", "", Plain).required(),
    Column::text("unit", "units"),
];
