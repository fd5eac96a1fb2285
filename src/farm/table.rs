//! A sheet read against the columns that a table of the farm folder may have.

use std::fmt::Display;

use rayon::prelude::*;

use super::problem::Problems;
use super::sheet::dates::{Dates, Moment};
use super::sheet::numbers::Numbers;
use super::sheet::units::{Quantity, Unit, key};
use super::sheet::{FileOptions, Row, Sheet, is_blank};
use crate::event::parameter::suggestion;
use crate::model::numbers::Date;

/// Rows that may stand above the header.
const MOST_TITLE_ROWS: usize = 50;
const ROWS_AT_ONCE: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Holds {
    Text,
    Date,
    Number(Quantity),
}

/// Headings that give an element as a compound, and the element's share of that compound's mass.
pub type Compound = (&'static str, f64);

#[derive(Debug, Clone, Copy)]
pub struct Column {
    /// The canonical heading.
    pub name: &'static str,
    /// The keys of its other headings, without a unit and parted by spaces.
    pub stems: &'static str,
    pub holds: Holds,
    pub is_required: bool,
    pub compound: Option<Compound>,
    /// A heading for it that has no unit is left out with a warning, as folders had such columns before it was read.
    pub may_be_skipped: bool,
}

impl Column {
    pub const fn text(name: &'static str, stems: &'static str) -> Column {
        Column { name, stems, holds: Holds::Text, is_required: false, compound: None, may_be_skipped: false }
    }

    pub const fn date(name: &'static str, stems: &'static str) -> Column {
        Column { holds: Holds::Date, is_required: true, ..Column::text(name, stems) }
    }

    pub const fn number(name: &'static str, stems: &'static str, quantity: Quantity) -> Column {
        Column { holds: Holds::Number(quantity), ..Column::text(name, stems) }
    }

    pub const fn required(self) -> Column {
        Column { is_required: true, ..self }
    }

    pub const fn optional(self) -> Column {
        Column { is_required: false, ..self }
    }

    pub const fn skipped_without_unit(self) -> Column {
        Column { may_be_skipped: true, ..self }
    }

    pub const fn or_as(self, compound: Compound) -> Column {
        Column { compound: Some(compound), ..self }
    }

    fn fit(&self, heading: &str) -> Option<Fit> {
        if heading == key(self.name) {
            return Some(Fit::Exact);
        }
        let spellings = [(self.stems, 1.0)].into_iter().chain(self.compound);
        let stems = spellings.flat_map(|(stems, factor)| stems.split(' ').map(move |stem| (stem, factor)));
        let fits = stems.filter_map(|(stem, factor)| {
            let unit = match (heading.strip_prefix(stem).filter(|_| !stem.is_empty())?, self.holds) {
                ("", Holds::Number(quantity)) if !quantity.needs_no_unit() => return Some(Fit::LacksUnit),
                ("", _) | ("yyyymmdd" | "ddmmyyyy" | "mmddyyyy", Holds::Date) => Unit::SAME,
                (unit, Holds::Number(quantity)) => quantity.unit(unit)?,
                _ => return None,
            };
            Some(Fit::Synonym { unit: unit.scaled(factor), is_compound: factor != 1.0 })
        });
        fits.min_by_key(Fit::rank)
    }
}

#[derive(Debug, Clone, Copy)]
enum Fit {
    Exact,
    Synonym { unit: Unit, is_compound: bool },
    LacksUnit,
}

impl Fit {
    fn rank(&self) -> u8 {
        match self {
            Fit::Exact => 0,
            Fit::Synonym { .. } => 1,
            Fit::LacksUnit => 2,
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Placed {
    column: Column,
    index: usize,
    unit: Unit,
}

pub struct Table {
    sheet: Sheet,
    header: usize,
    first_row: usize,
    placed: Vec<Placed>,
    numbers: Numbers,
    dates: Dates,
}

/// One row. A cell that cannot be read gives no value, and leaves an error in the record.
pub struct Record<'a> {
    table: &'a Table,
    row: &'a Row,
    errors: Vec<String>,
    warnings: Vec<String>,
}

impl Table {
    pub fn new(sheet: Sheet, columns: &[Column], options: &FileOptions, problems: &mut Problems) -> Option<Table> {
        let heading = |cell: &str| key(options.renamed(cell).unwrap_or(cell));
        let known = |row: &Row| {
            row.iter().filter(|cell| columns.iter().any(|column| column.fit(&heading(cell)).is_some())).count()
        };
        let best = sheet.rows.iter().take(MOST_TITLE_ROWS).enumerate().rev().max_by_key(|(_, row)| known(row));
        let Some((header, header_row)) = best.filter(|(_, row)| known(row) > 0) else {
            let required: Vec<&str> =
                columns.iter().filter(|column| column.is_required).map(|column| column.name).collect();
            problems.error(
                &sheet.file,
                None,
                format!("has no header row. It needs the columns {}", required.join(", ")),
            );
            return None;
        };
        let mut headings: Vec<String> = header_row.iter().map(heading).collect();
        let units = sheet.rows.get(header + 1).filter(|row| is_unit_row(row, &headings, columns));
        for (heading, unit) in headings.iter_mut().zip(units.iter().flat_map(|row| row.iter())) {
            let with_unit = format!("{heading}{}", key(unit));
            if columns.iter().any(|column| column.fit(&with_unit).is_some()) {
                *heading = with_unit;
            }
        }
        let first_row = header + 1 + usize::from(units.is_some());
        let errors_before = problems.errors.len();
        let placed = place(columns, &headings, header_row, &sheet.file, problems);
        let cells = |wanted: fn(Holds) -> bool| {
            let indexes: Vec<usize> =
                placed.iter().filter(|placed| wanted(placed.column.holds)).map(|placed| placed.index).collect();
            let rows = &sheet.rows[first_row..];
            indexes.into_iter().flat_map(move |index| rows.iter().map(move |row| row.cell(index)))
        };
        let numbers = Numbers::learn(&sheet, options, cells(|holds| matches!(holds, Holds::Number(_))));
        let dates = Dates::learn(options, cells(|holds| holds == Holds::Date));
        (problems.errors.len() == errors_before).then_some(Table { sheet, header, first_row, placed, numbers, dates })
    }

    pub fn file(&self) -> &str {
        &self.sheet.file
    }

    /// Whether any row has something in this column.
    pub fn has_any(&self, name: &str) -> bool {
        let rows = &self.sheet.rows[self.first_row..];
        let is_filled = |placed: &Placed| rows.iter().any(|row| !is_blank(row.cell(placed.index)));
        self.placed.iter().any(|placed| placed.column.name == name && is_filled(placed))
    }

    /// Reads each row with `read`, and keeps those that have no error, each with its line.
    pub fn read<T>(&self, problems: &mut Problems, mut read: impl FnMut(&mut Record<'_>) -> T) -> Vec<(usize, T)> {
        self.read_in_stages(problems, |_| (), |record, ()| read(record))
    }

    /// The same, with a first stage that needs no other row, and so runs on every core.
    pub fn read_in_stages<F: Send, T>(
        &self,
        problems: &mut Problems,
        first: impl Fn(&mut Record<'_>) -> F + Sync,
        mut then: impl FnMut(&mut Record<'_>, F) -> T,
    ) -> Vec<(usize, T)> {
        let header = &self.sheet.rows[self.header];
        let begin = |row| {
            let mut record = Record { table: self, row, errors: Vec::new(), warnings: Vec::new() };
            (!row.is_comment() && !row.iter().eq(header.iter())).then(|| (first(&mut record), record))
        };
        let (mut values, mut begun) = (Vec::new(), Vec::new());
        for rows in self.sheet.rows[self.first_row..].chunks(ROWS_AT_ONCE) {
            rows.par_iter().map(begin).collect_into_vec(&mut begun);
            for (found, mut record) in begun.iter_mut().filter_map(Option::take) {
                let (value, row) = (then(&mut record, found), record.row);
                if let Err(problem) = self.check_width(row) {
                    record.errors = vec![problem];
                }
                if record.errors.is_empty() {
                    values.push((row.line, value));
                }
                record.warnings.into_iter().for_each(|warning| problems.warn(self.file(), row.line, warning));
                record.errors.into_iter().for_each(|error| problems.error(self.file(), row.line, error));
            }
        }
        values
    }

    fn check_width(&self, row: &Row) -> Result<(), String> {
        let headings = self.sheet.rows[self.header].cells.len();
        if self.sheet.separator == Some(b' ') && row.cells.len() < headings {
            let problem =
                "this row has fewer cells than the header, and spaces cannot show which are empty. Save it as CSV";
            return Err(problem.to_owned());
        }
        row.fits_in(headings)
    }
}

/// A row under the header with no number or date in it, and at least one unit.
fn is_unit_row(row: &Row, headings: &[String], columns: &[Column]) -> bool {
    let is_unit = |heading: &str, cell: &str| {
        let fits = |column: &Column, heading: &str| column.fit(heading).is_some();
        let gives_unit =
            |column: &Column| matches!(column.holds, Holds::Number(quantity) if quantity.unit(&key(cell)).is_some());
        columns.iter().any(|column| fits(column, heading) && gives_unit(column))
    };
    let is_value = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit());
    !row.iter().any(is_value) && headings.iter().zip(row.iter()).any(|(heading, cell)| is_unit(heading, cell))
}

/// Finds each column among the headings.
fn place(columns: &[Column], headings: &[String], header: &Row, file: &str, problems: &mut Problems) -> Vec<Placed> {
    let best_column = |heading: &String| {
        let fits: Vec<_> = columns.iter().filter_map(|column| Some((column.name, column.fit(heading)?))).collect();
        // A bare "N" could be a rate or a concentration.
        let is_unclear = fits.iter().any(|(_, fit)| matches!(fit, Fit::LacksUnit));
        fits.into_iter().min_by_key(|(_, fit)| if is_unclear && fit.rank() == 1 { 3 } else { fit.rank() })
    };
    let claims: Vec<Option<(&str, Fit)>> = headings.iter().map(best_column).collect();
    let mut placed = Vec::new();
    for &column in columns {
        let mut fits: Vec<(usize, Fit)> = claims
            .iter()
            .enumerate()
            .filter_map(|(index, claim)| claim.filter(|(name, _)| *name == column.name).map(|(_, fit)| (index, fit)))
            .collect();
        fits.sort_by_key(|(_, fit)| fit.rank());
        let mut refuse = |message: String| problems.error(file, header.line, message);
        match *fits.as_slice() {
            [(first, a), (second, b), ..] if a.rank() == b.rank() => {
                refuse(format!(
                    "both {:?} and {:?} give {}. Keep one",
                    header.cell(first),
                    header.cell(second),
                    column.name
                ));
            }
            [(index, Fit::LacksUnit), ..] => {
                let (heading, name) = (header.cell(index), column.name);
                let units = if let Holds::Number(quantity) = column.holds {
                    quantity.unit_names().join(", ")
                } else {
                    String::new()
                };
                let remedy = format!(
                    "Add one to its heading ({units}), or say what it is in lysim.toml:\n\n\
                     [files.{file:?}.columns]\n{heading:?} = {name:?}\n"
                );
                if column.may_be_skipped {
                    problems.warn(
                        file,
                        header.line,
                        format!("the column {heading:?} is not used, as it has no unit. {remedy}"),
                    );
                } else {
                    refuse(format!("the column {heading:?} has no unit. {remedy}"));
                }
            }
            [(index, Fit::Exact), ..] => placed.push(Placed { column, index, unit: Unit::SAME }),
            [(index, Fit::Synonym { unit, is_compound }), ..] => {
                if is_compound {
                    let advice = format!("If it is already the element, call it {}", column.name);
                    problems.warn(
                        file,
                        header.line,
                        format!("{:?} is read as the whole compound, and converted. {advice}", header.cell(index)),
                    );
                }
                placed.push(Placed { column, index, unit });
            }
            [] if column.is_required => {
                refuse(format!("the column {} is missing.{}", column.name, suggestion(column.name, header.iter())))
            }
            [] => {}
        }
    }
    // A yield goal, or a yield in bushels, is no slip for a yield in tonnes.
    let absent = || {
        columns
            .iter()
            .filter(|column| !column.may_be_skipped && placed.iter().all(|placed| placed.column.name != column.name))
    };
    for (index, heading) in headings
        .iter()
        .enumerate()
        .filter(|(index, heading)| claims[*index].is_none() && !heading.is_empty() && *heading != "ignore")
    {
        let hint = suggestion(header.cell(index), absent().map(|column| column.name));
        let hint = if hint.is_empty() { suggestion(heading, absent().map(|column| column.name)) } else { hint };
        problems.warn(file, header.line, format!("the column {:?} is not used.{hint}", header.cell(index)));
    }
    placed
}

impl<'a> Record<'a> {
    fn find(&self, name: &str) -> Option<(&'a str, &'a Placed)> {
        let placed = self.table.placed.iter().find(|placed| placed.column.name == name)?;
        Some((self.row.cell(placed.index), placed))
    }

    fn keep<T>(&mut self, name: &str, result: Result<T, String>) -> Option<T> {
        result.map_err(|problem| self.errors.push(format!("{name} {problem}"))).ok()
    }

    /// A name, exactly as written.
    pub fn name(&self, name: &str) -> String {
        self.find(name).map_or("", |(cell, _)| cell).to_owned()
    }

    /// Text that may be left out.
    pub fn text(&self, name: &str) -> String {
        Some(self.name(name)).filter(|cell| !is_blank(cell)).unwrap_or_default()
    }

    /// For a column that folders had, with other things in it, before it was read. What `check` refuses is left out.
    pub fn text_or_warn<E: Display>(&mut self, name: &str, check: impl Fn(&str) -> Result<(), E>) -> String {
        let text = self.text(name);
        let checked = check(&text).map_err(|problem| self.warnings.push(format!("{problem}. This cell is not used")));
        checked.map(|()| text).unwrap_or_default()
    }

    pub fn line(&self) -> usize {
        self.row.line
    }

    /// From a column that has both date and time, or one for each.
    pub fn moment(&mut self, date: &str, time: &str) -> Option<Moment> {
        let (day, clock) = (self.name(date), self.name(time));
        let cell = if Dates::resembles(&clock) { clock } else { format!("{day} {clock}") };
        let parsed =
            if cell.trim().is_empty() { Err("is missing".to_owned()) } else { self.table.dates.parse(cell.trim()) };
        self.keep(time, parsed)
    }

    pub fn number(&mut self, name: &str) -> Option<f64> {
        let (cell, &Placed { mut unit, column: Column { holds, .. }, .. }) =
            self.find(name).filter(|(cell, _)| !cell.is_empty())?;
        let mut digits = cell;
        if let (Some(percent), Holds::Number(quantity)) = (cell.strip_suffix('%'), holds)
            && let Some(as_percent) = quantity.unit("pct")
        {
            (digits, unit) = (percent.trim_end(), as_percent);
        }
        self.keep(name, self.table.numbers.parse(digits))?.map(|value| unit.convert(value))
    }

    pub fn date(&mut self, name: &str) -> Date {
        let cell = self.find(name).map_or("", |(cell, _)| cell);
        let parsed = if cell.is_empty() { Err("is missing".to_owned()) } else { self.table.dates.parse(cell) };
        self.keep(name, parsed).map_or(Date::MIN, |moment| moment.date)
    }

    /// As a message has it, and empty if it is left out.
    pub fn year_or_date(&mut self, name: &str) -> String {
        let cell = self.text(name);
        // A spreadsheet may have given a year a decimal.
        let year = cell.strip_suffix(".0").or(cell.strip_suffix(",0")).unwrap_or(&cell);
        let is_year = year.len() == 4 && year.bytes().all(|byte| byte.is_ascii_digit());
        if is_year || cell.is_empty() { year.to_owned() } else { self.date(name).to_string() }
    }

    pub fn flag(&mut self, name: &str) -> bool {
        let cell = self.text(name).to_lowercase();
        let flag = match cell.as_str() {
            "yes" | "y" | "true" | "1" | "x" => Ok(true),
            "no" | "n" | "false" | "0" | "" => Ok(false),
            _ => Err(format!("is {cell:?}. Write yes or no")),
        };
        self.keep(name, flag).unwrap_or(false)
    }

    /// Records the error in `result`, unless a cell of this row has already failed.
    pub fn check<T>(&mut self, result: Result<T, impl ToString>) -> Option<T> {
        result.map_err(|problem| self.errors.is_empty().then(|| self.errors.push(problem.to_string()))).ok()
    }
}
