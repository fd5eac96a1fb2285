//! Days as the CSV that needs no explaining.

use std::fmt::Write;

use super::Record;
use crate::event::variable::{DAILY, Variable};

impl Record {
    pub fn to_csv(&self) -> String {
        let is_shown = |variable: &Variable| {
            !matches!(variable, Variable::Sunshine | Variable::RhMean | Variable::Et0)
                || self.days.values().any(|day| variable.of(day).is_some())
        };
        let columns: Vec<Variable> = DAILY.into_iter().filter(is_shown).collect();
        let has_members = self.days.keys().any(|(member, _)| member.is_some());
        let names: Vec<&str> =
            columns.iter().map(|variable| variable.name()).chain(has_members.then_some("member")).collect();
        let mut text = format!("date,{}\n", names.join(","));
        for ((member, date), day) in &self.days {
            let cells =
                columns.iter().map(|variable| variable.of(day).map(|value| value.to_string()).unwrap_or_default());
            let member =
                has_members.then(|| member.as_deref().unwrap_or_default().replace(|c: char| !c.is_alphanumeric(), "_"));
            writeln!(text, "{date},{}", cells.chain(member).collect::<Vec<_>>().join(",")).ok();
        }
        text
    }
}
