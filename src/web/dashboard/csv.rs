//! A field's rows as a file for a spreadsheet.

use anyhow::Result;

use crate::event::proto::FieldResult;
use crate::lake::columns::{Row, Values};
use crate::lake::table::Table;
use crate::model::numbers::Date;

pub fn file_name(field: &str, table: Table) -> String {
    format!("{}-{}.csv", field.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_"), table.name())
}

/// A spreadsheet would run a cell that begins like a formula.
fn as_text(cell: &str) -> String {
    if cell.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{cell}") } else { cell.to_owned() }
}

fn write<R: Row>(field: &str, rows: &[R]) -> Result<Vec<u8>> {
    // Without the mark, Excel takes UTF-8 for a legacy code page.
    let mut writer = csv::Writer::from_writer("\u{feff}".as_bytes().to_vec());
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
