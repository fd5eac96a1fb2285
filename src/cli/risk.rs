//! `lysim risk`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;

use super::output::{self, Output, PlotFlag, figures, row};
use crate::analysis::long_term::{self, Management, Year};
use crate::event::settings::Rules;
use crate::model::numbers::Date;
use crate::web::plots;

const MOST_MANAGEMENTS: usize = 10_000;
const FEW_YEARS: usize = 10;

/// Repeat a year's management over the whole weather record, and compare how often leaching is high.
#[derive(Debug, Args)]
#[command(
    after_help = "To compare other managements, give each a field of its own.\n\nExample:\n  lysim risk farm --from 2024-04-01 --fertiliser 70,100 --plot risk.svg"
)]
pub struct Risk {
    /// The farm folder.
    farm: PathBuf,
    /// The first day of the year whose events are repeated. Default: each field's start.
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// Rates of mineral fertiliser to compare, as percentages of those logged.
    #[arg(long, default_value = "100", value_delimiter = ',', value_name = "PERCENTAGES", value_parser = clap::value_parser!(u16).range(..=500))]
    fertiliser: Vec<u16>,
    #[command(flatten)]
    plot: PlotFlag,
}

impl Risk {
    pub fn run(self, out: &mut Output) -> Result<()> {
        let farm = output::read_farm(&self.farm)?;
        ensure!(
            farm.fields.len() * self.fertiliser.len() <= MOST_MANAGEMENTS,
            "at most {MOST_MANAGEMENTS} managements can be compared. Give fewer fields"
        );
        let rates: Vec<f64> = self.fertiliser.into_iter().map(f64::from).collect();
        let managements = long_term::assess(&farm, self.from, &rates)?;
        if managements.iter().any(|management| management.years.len() < FEW_YEARS) {
            output::tell(format_args!("warning: with under {FEW_YEARS} years of weather, rare years are missed"));
        }
        for Management { field, notes, .. } in managements.iter().step_by(rates.len()) {
            if let Some(note) = notes.first() {
                output::tell(format_args!(
                    "warning: the year of {field} does not repeat cleanly ({note}). Try another --from"
                ));
            }
        }
        self.plot.write(|| plots::exceedance(&managements))?;
        if out.is_json {
            return out.json(&managements);
        }
        let Rules { nitrate_mg_l, pesticide_ug_l, .. } = <Rules>::default();
        let mut rows = vec![
            row![
                "management",
                "years",
                "N harvested",
                "N leached",
                "1 year in 2",
                "1 in 10",
                "nitrate-N",
                "a pesticide"
            ],
            row![
                "",
                "",
                "mean kg/ha",
                "mean kg/ha",
                "kg/ha",
                "kg/ha",
                format!("years > {nitrate_mg_l} mg/L"),
                format!("years > {pesticide_ug_l} µg/L")
            ],
        ];
        rows.extend(managements.iter().map(|management: &Management| {
            let years = &management.years;
            let mean = |of: fn(&Year) -> f64| figures(years.iter().map(of).sum::<f64>() / years.len() as f64);
            let once_in =
                |pct: f64| management.reached_in(pct, |year| year.n_leached_kg_ha).map_or("-".to_owned(), figures);
            row![
                management.name(),
                years.len(),
                mean(|year| year.harvested_n_kg_ha),
                mean(|year| year.n_leached_kg_ha),
                once_in(50.0),
                once_in(10.0),
                years.iter().filter(|year| year.no3_n_mg_l > nitrate_mg_l).count(),
                years.iter().filter(|year| year.pesticides_ug_l.values().any(|ug_l| *ug_l > pesticide_ug_l)).count(),
            ]
        }));
        out.table("lrrrrrrr", &rows)
    }
}
