//! Where the tables are in a weather file, and how their rows are dated.

use super::variable::{Meaning, understand};
use crate::farm::sheet::dates::{self, Dates, Moment};
use crate::farm::sheet::units::key;
use crate::farm::sheet::{FileOptions, Row, Sheet};
use crate::model::numbers::Date;

/// DSSAT's files give no units, as the format fixes them.
const DSSAT_HEADINGS: &[(&str, &str)] = &[
    ("SRAD", "radiation (MJ/m2)"),
    ("TMAX", "tmax (C)"),
    ("TMIN", "tmin (C)"),
    ("RAIN", "rain (mm)"),
    ("DEWP", "dewpoint (C)"),
    ("WIND", "wind (km/day)"),
    ("SUNH", "sunshine (h)"),
    ("VAPR", "vapour (kPa)"),
];
/// Rows of units and the like that may stand between a header and its data.
const MOST_ROWS_BELOW: usize = 3;

/// The columns that date a row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Dating {
    Spelled(usize),
    /// YYDDD or YYYYDDD.
    Packed(usize),
    Ordinal {
        year: usize,
        day: usize,
    },
    Calendar {
        year: usize,
        month: usize,
        day: usize,
    },
}

#[derive(Debug, Clone)]
pub struct Heading {
    pub text: String,
    pub meaning: Option<Meaning>,
    /// The value that stands for an amount too small to measure.
    pub trace: Option<f64>,
}

/// One table.
#[derive(Debug)]
pub struct Section<'a> {
    pub line: usize,
    pub headings: Vec<Heading>,
    pub dating: Dating,
    pub time: Option<usize>,
    pub member: Option<usize>,
    /// Where each heading ends, in a file parted by spaces.
    ends: &'a [usize],
    pub rows: Vec<&'a Row>,
}

fn find(keys: &[String], names: &str) -> Option<usize> {
    names.split(' ').find_map(|name| keys.iter().position(|key| key == name))
}

fn dating(keys: &[String], header: &Row, first: &Row) -> Option<Dating> {
    if header.cell(0).eq_ignore_ascii_case("@DATE") {
        return Some(Dating::Packed(0));
    }
    let is_named = |key: &String| {
        ["date", "timestamp", "yyyymmdd", "fecha", "datum"]
            .iter()
            .any(|name| key.starts_with(name) || key.ends_with(name))
    };
    let is_vague = |key: &String| ["", "time", "day", "period", "valid", "localtime"].contains(&key.as_str());
    let holds_dates = |index: &usize| Dates::resembles(first.cell(*index));
    let named = (0..keys.len()).filter(|index| is_named(&keys[*index]));
    if let Some(index) = named.clone().chain((0..keys.len()).filter(|index| is_vague(&keys[*index]))).find(holds_dates)
    {
        return Some(Dating::Spelled(index));
    }
    let (year, month) = (find(keys, "year yr yyyy yy"), find(keys, "month mo mon mm"));
    match (year, month, find(keys, "day dy dd dayofmonth"), find(keys, "doy dayofyear yday jday julianday jul day")) {
        (Some(year), Some(month), Some(day), _) => Some(Dating::Calendar { year, month, day }),
        (Some(year), _, _, Some(day)) => Some(Dating::Ordinal { year, day }),
        // A heading that promises dates is taken at its word, so that the errors point at the cells.
        _ => named.into_iter().next().map(Dating::Spelled),
    }
}

fn is_data(row: &Row) -> bool {
    let is_value = |cell: &str| {
        cell.trim_start_matches(['-', '+', '.', '−']).starts_with(|c: char| c.is_ascii_digit())
            && !cell.contains(['(', ')'])
    };
    let filled = row.iter().filter(|cell| !cell.is_empty()).count();
    let values = row
        .iter()
        .filter(|cell| {
            (is_value(cell) && cell.chars().filter(|c| c.is_alphabetic()).count() <= 2) || Dates::resembles(cell)
        })
        .count();
    !row.cell(0).starts_with(['*', '!', '#'])
        && values > 0
        && (2 * values >= filled || row.iter().take(4).any(Dates::resembles))
}

/// The line above the table that explains a heading, as in "TN = Minimum temperature (in 0.1 degrees Celsius)".
fn legend(heading: &str, above: &[Row]) -> Option<String> {
    above.iter().rev().find_map(|row| {
        let text = row.text();
        let rest =
            text.trim_start_matches(['#', '*', '!', ' ']).strip_prefix(heading).filter(|_| !heading.is_empty())?;
        let explanation = rest.strip_prefix([' ', ':', '='])?.trim_start_matches([' ', ':', '=']);
        let is_prose = row.ends.is_empty() && row.iter().filter(|cell| !cell.is_empty()).count() <= 2
            || rest.trim_start().starts_with([':', '=']);
        // Of a legend in two languages, English comes last.
        is_prose.then(|| explanation.rsplit(" / ").next().unwrap_or(explanation).to_owned())
    })
}

/// Every table in the sheet that has dates and some weather.
pub fn sections<'a>(sheet: &'a Sheet, options: &FileOptions) -> Vec<Section<'a>> {
    let rows = &sheet.rows;
    let mut sections: Vec<Section<'a>> = Vec::new();
    let (mut index, mut is_open) = (0, false);
    while index < rows.len() {
        if is_data(&rows[index]) {
            sections.last_mut().filter(|_| is_open).into_iter().for_each(|section| section.rows.push(&rows[index]));
            index += 1;
            continue;
        }
        let below = rows[index + 1..].iter().take(MOST_ROWS_BELOW + 1).position(is_data);
        let preamble = if sections.is_empty() { &rows[..index] } else { &rows[index - 1..index] };
        match below.map(|below| (below, section(&rows[index..=index + 1 + below], preamble, options))) {
            Some((below, Some(section))) => {
                is_open = section.headings.iter().any(|heading| heading.meaning.is_some());
                sections.extend(is_open.then_some(section));
                index += 1 + below;
            }
            _ => index += 1,
        }
    }
    if sections.is_empty() { numbered_columns(rows).into_iter().collect() } else { sections }
}

/// `rows` are a possible header, the rows under it, and the first row of data.
fn section<'a>(rows: &'a [Row], above: &[Row], options: &FileOptions) -> Option<Section<'a>> {
    let [header, below @ .., first] = rows else { return None };
    let mut texts: Vec<String> = header.iter().map(|cell| cell.trim_start_matches(['#', ' ']).to_owned()).collect();
    let key_of = |text: &String| key(options.renamed(text).unwrap_or(text));
    // One heading over two fields, the year and its day.
    let date = texts.iter().position(|text| key(text).starts_with("date"));
    if let Some(date) = date.filter(|date| first.cells.len() == texts.len() + 1 && first.cell(*date).len() == 4) {
        texts.splice(date..=date, ["year".to_owned(), "doy".to_owned()]);
    }
    let keys: Vec<String> = texts.iter().map(key_of).collect();
    let dating = dating(&keys, header, first).filter(|_| keys.iter().filter(|key| !key.is_empty()).count() > 1)?;
    let heading = |(index, text): (usize, String)| {
        let built_in =
            DSSAT_HEADINGS.iter().find(|(code, _)| *code == text).filter(|_| matches!(dating, Dating::Packed(_)));
        let titled = above.last().filter(|_| ["amount", "value"].iter().any(|vague| keys[index].starts_with(vague)));
        let name = (options.renamed(&text).or(built_in.map(|(_, name)| *name)).map(str::to_owned))
            .or_else(|| titled.map(|title| format!("{} {text}", title.text())))
            .or_else(|| legend(&text, above).filter(|legend| legend.contains(' ')))
            .unwrap_or(text.clone());
        let below: Vec<&str> = below.iter().map(|row| row.cell(index)).collect();
        Heading { meaning: understand(&name, &below), trace: name.contains("-1 for <").then_some(-1.0), text }
    };
    let time = find(&keys, "time hour hr hhmm").filter(|index| dating != Dating::Spelled(*index));
    let (member, headings) =
        (find(&keys, "member ensemblemember"), texts.into_iter().enumerate().map(heading).collect());
    Some(Section { line: header.line, headings, dating, time, member, ends: &header.ends, rows: Vec::new() })
}

/// A table with no header, whose comments number its columns, as CABO's do: "* 4 irradiation (kJ m-2 d-1)".
fn numbered_columns(rows: &[Row]) -> Option<Section<'_>> {
    let mut texts: Vec<String> = Vec::new();
    for row in rows.iter().filter(|row| matches!(row.cell(0), "*" | "#")) {
        if row.cell(1).parse() == Ok(texts.len() + 1) {
            texts.push(row.iter().skip(2).collect::<Vec<_>>().join(" "));
        }
    }
    let keys: Vec<String> = texts.iter().map(|text| key(text)).collect();
    let dating = Dating::Ordinal { year: find(&keys, "year")?, day: find(&keys, "day daynumber dayofyear doy")? };
    // A station number of -999 marks a row of quality codes.
    let rows: Vec<&Row> =
        rows.iter().filter(|row| is_data(row) && row.cells.len() == texts.len() && row.cell(0) != "-999").collect();
    let headings =
        texts.into_iter().map(|text| Heading { meaning: understand(&text, &[]), trace: None, text }).collect();
    Some(Section { line: rows.first()?.line, headings, dating, time: None, member: None, ends: &[], rows })
}

impl Section<'_> {
    /// In a file of fixed widths, a row with blanks has fewer cells, and each belongs to the heading that it ends under.
    pub fn cell<'r>(&self, row: &'r Row, index: usize) -> &'r str {
        if row.cells.len() >= self.ends.len() {
            return row.cell(index);
        }
        let nearest = |end: &usize| (0..self.ends.len()).min_by_key(|heading| self.ends[*heading].abs_diff(*end));
        row.ends.iter().position(|end| nearest(end) == Some(index)).map_or("", |at| row.cell(at))
    }

    pub fn moment(&self, row: &Row, dates: &Dates) -> Result<Moment, String> {
        let number = |index: usize| {
            let cell = self.cell(row, index);
            cell.trim_end_matches(".0").parse::<u32>().ok().or_else(|| dates::month_named(cell))
        };
        let date = match self.dating {
            Dating::Spelled(index) => {
                let moment = dates.parse(self.cell(row, index)).map_err(|problem| format!("date {problem}"))?;
                return Ok(Moment { minute: moment.minute.or(self.minute(row)), ..moment });
            }
            Dating::Packed(index) => number(index).and_then(|packed| dates::ordinal(packed / 1000, packed % 1000)),
            Dating::Ordinal { year, day } => {
                number(year).zip(number(day)).and_then(|(year, day)| dates::ordinal(year, day))
            }
            Dating::Calendar { year, month, day } => {
                (|| dates::calendar(number(year)?, number(month)?, number(day)?))()
            }
        };
        let date = date.filter(|date| (Date::MIN..=Date::MAX).contains(date));
        date.map(|date| Moment::new(date, self.minute(row)))
            .ok_or_else(|| "this row's year and day do not make a date from 1900 to 2199".to_owned())
    }

    /// From "6", "0630", "06:30" or "6:30 PM".
    fn minute(&self, row: &Row) -> Option<u32> {
        let cell = self.cell(row, self.time?);
        let plain = cell.parse::<u32>().ok().filter(|number| *number <= 2400);
        dates::without_time(cell)
            .1
            .or(plain.map(|number| if cell.len() > 2 { number / 100 * 60 + number % 100 } else { number * 60 }))
    }
}
