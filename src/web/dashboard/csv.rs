//! A field's rows, or a statement, as a file for a spreadsheet.

use anyhow::Result;

use super::statement::{Amounts, ITEMS, Statement};
use crate::event::proto::FieldResult;
use crate::lake::columns::{Row, Values};
use crate::lake::table::Table;
use crate::model::numbers::Date;
use crate::risk::units::Measure;

pub fn file_name(field: &str, table: &str) -> String {
    format!("{}-{table}.csv", field.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_"))
}

/// A spreadsheet would run a cell that begins like a formula.
fn as_text(cell: &str) -> String {
    if cell.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{cell}") } else { cell.to_owned() }
}

/// Without the mark, Excel takes UTF-8 for a legacy code page.
fn writer() -> csv::Writer<Vec<u8>> {
    csv::Writer::from_writer("\u{feff}".as_bytes().to_vec())
}

fn write<R: Row>(field: &str, rows: &[R]) -> Result<Vec<u8>> {
    let mut writer = writer();
    writer.write_record(["field"].into_iter().chain(R::COLUMNS.iter().map(|column| column.name)))?;
    for row in rows {
        let cells = R::COLUMNS.iter().map(|column| match column.values {
            Values::Number(get, _) => get(row).map(|number| format!("{number:?}")).unwrap_or_default(),
            Values::Count(get, _) => get(row).to_string(),
            Values::Flag(get, _) => get(row).to_string(),
            Values::Date(get, _) => get(row).map(|date| Date(date).to_string()).unwrap_or_default(),
            Values::Text(get, _) => as_text(get(row)),
            Values::Texts(get, _) => as_text(&get(row).join("; ")),
        });
        writer.write_record([as_text(field)].into_iter().chain(cells))?;
    }
    Ok(writer.into_inner()?)
}

/// `table` is a dated one.
pub fn table(result: &FieldResult, table: Table) -> Result<Vec<u8>> {
    match table {
        Table::Profile => write(&result.field, &result.layers),
        Table::Pesticides => write(&result.field, &result.pesticides),
        Table::Attribution => write(&result.field, &result.sources),
        Table::Probes => write(&result.field, &result.probes),
        _ => write(&result.field, &result.days),
    }
}

/// A row for each field, and a last one with no field for their totals. It is metric, as the lake is.
pub fn statement(statement: &Statement<'_>) -> Result<Vec<u8>> {
    let number = |amount: Option<f64>| amount.map(|amount| format!("{:.2}", amount + 0.0)).unwrap_or_default();
    let names = |[of_nitrogen, of_water]: [&str; 2]| {
        ITEMS.each_ref().map(|item| {
            format!("{}_{}", item.column, if item.measure == Measure::Water { of_water } else { of_nitrogen })
        })
    };
    let mut writer = writer();
    let mut row = |first: [String; 6], amounts: [[String; ITEMS.len()]; 2], last: [String; 5]| {
        writer.write_record(first.into_iter().chain(amounts.into_iter().flatten()).chain(last))
    };
    row(
        ["farm", "field", "from", "to", "area_ha", "crops"].map(String::from),
        [names(["kg", "m3"]), names(["kg_ha", "mm"])],
        ["leaching_depth_cm", "records", "notes", "defaults", "model_version"].map(String::from),
    )?;
    let (numbers, list) = (|amounts: Amounts| amounts.map(number), |lines: &[String]| as_text(&lines.join("; ")));
    for account in &statement.accounts {
        let (summary, [from, to]) =
            (account.summary, account.days.map(|(from, to)| [from, to].map(|day| day.to_string())).unwrap_or_default());
        let doses = account.doses.iter().map(|(date, kg_ha)| format!("{kg_ha:.1} kg N/ha on {date}"));
        let records: Vec<String> = doses.chain(account.records.iter().cloned()).collect();
        row(
            [as_text(&summary.farm), as_text(account.name), from, to, number(summary.area_ha), list(&account.crops)],
            [numbers(account.wholes()), numbers(account.rates)],
            [
                number(summary.leaching_depth_cm),
                list(&records),
                list(&summary.notes),
                list(&summary.defaults),
                summary.model_version.to_string(),
            ],
        )?;
    }
    let (farm, (from, to)) = (statement.accounts.first().map_or("", |account| &account.summary.farm), statement.period);
    row(
        [
            as_text(farm),
            String::new(),
            from.to_string(),
            to.to_string(),
            number(Some(statement.area_ha())),
            String::new(),
        ],
        [numbers(statement.totals()), Default::default()],
        [String::new(), String::new(), list(&statement.gaps()), String::new(), String::new()],
    )?;
    Ok(writer.into_inner()?)
}
