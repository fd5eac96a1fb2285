//! `lysim weather`

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;

use super::output::{self, Output};
use crate::farm::problem::Problems;
use crate::farm::settings_file::{self, SettingsFile};
use crate::farm::sheet::Sheet;
use crate::farm::weather::variable::{DAILY, Variable};
use crate::farm::weather::{self, Record};

/// Print a weather file as canonical CSV, and on standard error how each column was understood.
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  lysim weather export.txt > farm/weather/home.csv")]
pub struct Weather {
    /// An export from a weather network or a logger: text, CSV or a workbook.
    file: PathBuf,
    /// A lysim.toml that says how to read it. Default: one beside the file, in the folder above, or in this folder.
    #[arg(long, value_name = "FILE")]
    settings: Option<PathBuf>,
}

impl Weather {
    pub fn run(self, out: &mut Output) -> Result<()> {
        let mut problems = Problems::default();
        let mut nearby =
            self.file.ancestors().skip(1).take(2).chain([Path::new("")]).map(|folder| folder.join(settings_file::NAME));
        let settings = self
            .settings
            .or_else(|| nearby.find(|path| path.is_file()))
            .map(|path| SettingsFile::read(&path, &mut problems));
        let name = self.file.file_name().unwrap_or_default().to_string_lossy();
        let options = settings.unwrap_or_default().options_for(&name);
        let mut record = Sheet::read(&self.file, &name, &options, &mut problems)
            .map(|sheet| weather::read(&sheet, &options, &mut problems))
            .unwrap_or_default();
        record.understood.iter().for_each(output::tell);
        record.report_gaps(&name, &mut problems);
        output::warn(&problems.into_result()?);
        if out.is_json { out.json(&record.days.values().collect::<Vec<_>>()) } else { write_csv(out, &mut record) }
    }
}

fn write_csv(out: &mut Output, record: &mut Record) -> Result<()> {
    let mut is_shown = |variable: &Variable| {
        !matches!(variable, Variable::Sunshine | Variable::RhMean | Variable::Et0)
            || record.days.values_mut().any(|day| variable.slot(day).is_some_and(|value| value.is_some()))
    };
    let columns: Vec<Variable> = DAILY.into_iter().filter(|variable| is_shown(variable)).collect();
    let has_members = record.days.keys().any(|(member, _)| member.is_some());
    out.line(format_args!(
        "date,{}{}",
        columns.iter().map(|variable| variable.name()).collect::<Vec<_>>().join(","),
        if has_members { ",member" } else { "" }
    ))?;
    for ((member, date), day) in &mut record.days {
        let cells = columns.iter().map(|variable| {
            variable.slot(day).and_then(|value| *value).map(|value| value.to_string()).unwrap_or_default()
        });
        let member =
            has_members.then(|| member.as_deref().unwrap_or_default().replace(|c: char| !c.is_alphanumeric(), "_"));
        out.line(format_args!("{date},{}", cells.chain(member).collect::<Vec<_>>().join(",")))?;
    }
    Ok(())
}
