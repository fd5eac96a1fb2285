//! Weather files as networks and loggers export them. One reader serves all: it goes by headings, units and legends.

mod canonical;
mod choice;
mod days;
mod layout;
mod variable;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use choice::Chosen;
use days::Reading;
use layout::{Dating, Section};

use super::problem::Problems;
use super::sheet::dates::{Dates, Moment};
use super::sheet::numbers::Numbers;
use super::sheet::{FileOptions, Row, Sheet, is_blank};
use crate::event::sensor::Clock;
use crate::event::variable::{DAILY, Variable};
use crate::event::{observation, proto};
use crate::model::numbers::Date;

pub const MISSING_CODES: [f64; 11] =
    [-99.0, -99.9, -99.99, -999.0, -999.9, -6999.0, -9999.0, -99999.0, 999.9, 9999.0, 9999.9];
const REQUIRED: [Variable; 3] = [Variable::Tmin, Variable::Tmax, Variable::Rain];

/// The days of one file or of several. They name no station.
#[derive(Debug, Default)]
pub struct Record {
    /// By ensemble member, which only a forecast has, and date.
    pub days: BTreeMap<(Option<String>, Date), proto::Weather>,
    pub wind_height_m: Option<f64>,
    /// How each column was understood, in a line for each.
    pub understood: Vec<String>,
}

fn is_missing(cell: &str) -> bool {
    is_blank(cell) || matches!(cell, "M" | "m" | "." | "?") || cell.bytes().all(|byte| byte == b'*')
}

/// With a `clock`, rows that are more frequent than daily go by its days.
pub fn read(sheet: &Sheet, options: &FileOptions, clock: Option<&Clock>, problems: &mut Problems) -> Record {
    read_needing(&REQUIRED, sheet, options, clock, problems)
}

/// For a station whose other values are fetched, and which may have only a gauge.
pub fn read_any_columns(
    sheet: &Sheet,
    options: &FileOptions,
    clock: Option<&Clock>,
    problems: &mut Problems,
) -> Record {
    read_needing(&[], sheet, options, clock, problems)
}

fn read_needing(
    required: &[Variable],
    sheet: &Sheet,
    options: &FileOptions,
    clock: Option<&Clock>,
    problems: &mut Problems,
) -> Record {
    let (file, mut record) = (sheet.file.as_str(), Record::default());
    let sections = layout::sections(sheet, options);
    let Some(first) = sections.first() else {
        let advice = "It needs a header row such as date,tmin_c,tmax_c,rain_mm, and a row for each day";
        problems.error(file, None, format!("has no table of weather with a column of dates. {advice}"));
        return record;
    };
    let mut found = Vec::new();
    for section in &sections {
        let Some(columns) = settle_columns(section, file, problems) else { return record };
        let mut reader = SectionReader { sheet, section, columns: &columns, record: &mut record, problems };
        let is_sub_daily = reader.read(options, clock);
        found.extend(columns.iter().flat_map(|column| match column.variable {
            Variable::Temperature if is_sub_daily => vec![Variable::Tmin, Variable::Tmax],
            other => vec![other],
        }));
    }
    let lacking: Vec<&str> =
        required.iter().filter(|variable| !found.contains(variable)).map(|variable| variable.name()).collect();
    if !lacking.is_empty() {
        let example: String = lacking.iter().map(|name| format!("\"its heading\" = \"{name}\"\n")).collect();
        let advice = format!("If there is one, name it in lysim.toml:\n\n[files.{file:?}.columns]\n{example}");
        problems.error(file, first.line, format!("no column was found for {}. {advice}", lacking.join(", ")));
    }
    record
}

/// The columns to read, or nothing if a required one is in doubt.
fn settle_columns(section: &Section<'_>, file: &str, problems: &mut Problems) -> Option<Vec<Chosen>> {
    let choice = choice::choose(section);
    let text = |index: usize| &section.headings[index].text;
    let has_extremes = choice
        .chosen
        .iter()
        .map(|column| column.variable)
        .chain(choice.without_unit.iter().map(|(_, variable)| *variable))
        .any(|variable| variable == Variable::Tmin);
    let is_wanted = |variable: &Variable| *variable != Variable::Temperature || !has_extremes;
    let is_required = |variable: &Variable| REQUIRED.contains(variable) || *variable == Variable::Temperature;
    let mut is_settled = true;
    let mut report = |is_error: bool, message: String| {
        is_settled &= !is_error;
        if is_error { problems.error(file, section.line, message) } else { problems.warn(file, section.line, message) }
    };
    for (first, second, variable) in choice.tied.iter().filter(|(.., variable)| is_wanted(variable)) {
        let (first, second, name) = (text(*first), text(*second), variable.name());
        let fix = format!("Leave one out in lysim.toml:\n\n[files.{file:?}.columns]\n{second:?} = \"ignore\"\n");
        report(
            is_required(variable),
            format!("both {first:?} and {second:?} could be {name}, so neither is read. {fix}"),
        );
    }
    let mut unknown: Vec<(usize, Variable)> =
        choice.without_unit.iter().copied().filter(|(_, variable)| is_wanted(variable)).collect();
    unknown.sort_unstable();
    if !unknown.is_empty() {
        let headings: Vec<&str> = unknown.iter().map(|(index, _)| text(*index).as_str()).collect();
        let fix = format!(
            "Check each unit in this, and paste it into lysim.toml:\n\n{}",
            choice::mapping(file, section, &unknown)
        );
        report(
            unknown.iter().any(|(_, variable)| is_required(variable)),
            format!("no unit is given for {}, and units are never guessed. {fix}", headings.join(", ")),
        );
    }
    is_settled.then(|| choice.chosen.into_iter().filter(|column| is_wanted(&column.variable)).collect())
}

struct SectionReader<'a> {
    sheet: &'a Sheet,
    section: &'a Section<'a>,
    columns: &'a [Chosen],
    record: &'a mut Record,
    problems: &'a mut Problems,
}

impl SectionReader<'_> {
    /// Returns whether the rows were more frequent than daily.
    fn read(&mut self, options: &FileOptions, clock: Option<&Clock>) -> bool {
        let (section, columns, file) = (self.section, self.columns, self.sheet.file.as_str());
        let cells = |index: usize| section.rows.iter().map(move |row| section.cell(row, index));
        let numbers = Numbers::learn(self.sheet, options, columns.iter().flat_map(|column| cells(column.index)));
        let dates =
            Dates::learn(options, cells(if let Dating::Spelled(index) = section.dating { index } else { usize::MAX }));
        let mut by_member = BTreeMap::<Option<&str>, Vec<Reading>>::new();
        for row in &section.rows {
            let reading = self.reading(row, &numbers, &dates);
            let member = section.member.map(|index| section.cell(row, index)).filter(|member| !member.is_empty());
            by_member.entry(member).or_default().extend(self.problems.check(file, row.line, reading));
        }
        let mut per_day = None;
        for (member, readings) in by_member {
            per_day = days::readings_in_a_day(&readings);
            let mut days = match per_day {
                None => days::of_daily_rows(&readings, columns),
                Some(_) => days::of_frequent_rows(&readings, columns, clock),
            };
            self.drop_impossible_values(&mut days);
            for (line, date, day) in days {
                let added =
                    observation(&day).map_err(|problem| problem.0).and_then(|_| self.record.add(member, date, day));
                self.problems.check(file, line, added);
            }
        }
        self.describe(per_day);
        per_day.is_some()
    }

    /// Campbell loggers stamp a row with the end of its interval, so midnight belongs to the day before.
    fn stamps_the_end(&self) -> bool {
        self.sheet.rows.first().is_some_and(|row| row.cell(0) == "TOA5")
    }

    fn reading(&self, row: &Row, numbers: &Numbers, dates: &Dates) -> Result<Reading, String> {
        row.fits_in(self.section.headings.len())?;
        let mut moment = self.section.moment(row, dates)?;
        if self.stamps_the_end() && moment.minute.unwrap_or(0) == 0 {
            moment = Moment { date: moment.date - 1, minute: Some(24 * 60), ..moment };
        }
        let value = |column: &Chosen| {
            let (cell, heading) = (self.section.cell(row, column.index), &self.section.headings[column.index]);
            if is_missing(cell) {
                return Ok(None);
            }
            let is_trace =
                column.variable == Variable::Rain && ["t", "tr", "trace"].contains(&cell.to_lowercase().as_str());
            let number = if is_trace {
                Some(0.0)
            } else {
                numbers
                    .parse(cell.trim_end_matches('%').trim_end())
                    .map_err(|problem| format!("{} {problem}", heading.text))?
            };
            // In tenths of a degree, -99 is a cold night.
            let number =
                number.filter(|number| !MISSING_CODES.contains(number) || (column.unit.in_tenths && *number == -99.0));
            Ok(number.map(|number| if Some(number) == heading.trace { 0.0 } else { column.unit.convert(number) }))
        };
        Ok(Reading { line: row.line, moment, values: self.columns.iter().map(value).collect::<Result<_, String>>()? })
    }

    /// A failing sensor costs its own values, which are then estimated. A column that is mostly wrong has the wrong unit.
    fn drop_impossible_values(&mut self, days: &mut [days::Day]) {
        for variable in DAILY.into_iter().filter(|variable| !REQUIRED.contains(variable)) {
            let (mut given, mut refused) = (0, Vec::new());
            for (line, _, day) in days.iter_mut() {
                let Some(value) = variable.of(day) else { continue };
                given += 1;
                if let Err(problem) = variable.check(value) {
                    variable.set(day, None);
                    refused.push((*line, problem));
                }
            }
            if let Some((line, problem)) = refused.first() {
                let message = format!("{problem} ({} of {given} values are out of range", refused.len());
                if refused.len() * 2 > given && given > 1 {
                    self.problems.error(&self.sheet.file, *line, format!("{message})"));
                } else {
                    self.problems.warn(&self.sheet.file, *line, format!("{message}, and are taken as missing)"));
                }
            }
        }
    }

    fn describe(&mut self, per_day: Option<usize>) {
        let stamps_the_end = self.stamps_the_end();
        let lines = &mut self.record.understood;
        let dating = match self.section.dating {
            Dating::Spelled(index) | Dating::Packed(index) => vec![index],
            Dating::Ordinal { year, day } => vec![year, day],
            Dating::Calendar { year, month, day } => vec![year, month, day],
        };
        for (index, heading) in self.section.headings.iter().enumerate() {
            let meaning = match self.columns.iter().find(|column| column.index == index) {
                Some(Chosen { running: Some(_), .. }) => "rain_mm, from the rises of a running total".to_owned(),
                Some(Chosen { variable, unit, height_m, .. }) => {
                    let from = if unit.name.is_empty() {
                        String::new()
                    } else {
                        format!(", from {}{}", if unit.in_tenths { "0.1 " } else { "" }, unit.name)
                    };
                    let height = height_m.filter(|_| *variable == Variable::Wind);
                    self.record.wind_height_m = self.record.wind_height_m.or(height);
                    format!(
                        "{}{from}{}",
                        variable.name(),
                        height.map(|height| format!(", measured at {height} m")).unwrap_or_default()
                    )
                }
                None if dating.contains(&index) => "date".to_owned(),
                None => "not used".to_owned(),
            };
            lines.push(format!("{:?}: {meaning}", heading.text));
        }
        lines.extend(
            per_day.map(|count| {
                format!("{count} rows make a day: amounts are summed, extremes taken and the rest averaged")
            }),
        );
        if stamps_the_end {
            lines.push("a row stamped at midnight belongs to the day that it ends".to_owned());
        }
    }
}

impl Record {
    /// Joins a day to what other tables have given for it.
    fn add(&mut self, member: Option<&str>, date: Date, day: proto::Weather) -> Result<(), String> {
        match self.days.entry((member.map(str::to_owned), date)) {
            Entry::Vacant(entry) => drop(entry.insert(proto::Weather { date: date.to_string(), ..day })),
            Entry::Occupied(mut entry) => {
                // One export may end, and the next begin, in the middle of a day. The rain of the fuller part counts.
                let (known, cover) =
                    (entry.get_mut(), |day: &proto::Weather| day.rain_mm.map(|_| day.rain_cover.unwrap_or(1.0)));
                if cover(&day) > cover(known) {
                    (known.rain_mm, known.rain_cover) = (day.rain_mm, day.rain_cover);
                    (known.rain_carried_mm, known.rain_carried_days) = (day.rain_carried_mm, day.rain_carried_days);
                }
                let day = proto::Weather { rain_mm: day.rain_mm.filter(|_| day.rain_cover.is_none()), ..day };
                for variable in DAILY {
                    let (old, new) = (variable.of(entry.get()), variable.of(&day));
                    if let Some((old, new)) = old.zip(new).filter(|(old, new)| old != new) {
                        return Err(format!(
                            "{date} is given twice, with {} {old} and {new}. Keep one row",
                            variable.name()
                        ));
                    }
                    variable.set(entry.get_mut(), old.or(new));
                }
                observation(entry.get()).map_err(|problem| problem.0)?;
            }
        }
        Ok(())
    }

    pub fn merge(&mut self, other: Record, file: &str, problems: &mut Problems) {
        self.wind_height_m = self.wind_height_m.or(other.wind_height_m);
        for ((member, date), day) in other.days {
            let added = self.add(member.as_deref(), date, day);
            problems.check(file, None, added);
        }
    }

    /// None if it has no days.
    pub fn as_forecast(&self, station: &str) -> Option<proto::Forecast> {
        let mut members = BTreeMap::<&Option<String>, proto::ForecastMember>::new();
        self.days.iter().for_each(|((member, _), day)| members.entry(member).or_default().days.push(day.clone()));
        let members: Vec<_> = members.into_values().collect();
        (!members.is_empty()).then(|| proto::Forecast { station: station.to_owned(), members, ..Default::default() })
    }

    fn observed_dates(&self) -> impl DoubleEndedIterator<Item = Date> {
        self.days.iter().filter(|(_, day)| day.tmin_c.and(day.tmax_c).is_some()).map(|((_, date), _)| *date)
    }

    /// The first and last day with temperatures.
    pub fn span(&self) -> Option<(Date, Date)> {
        self.observed_dates().next().zip(self.observed_dates().next_back())
    }

    pub fn report_gaps(&self, file: &str, problems: &mut Problems) {
        for (before, after) in
            self.observed_dates().zip(self.observed_dates().skip(1)).filter(|(before, after)| *after - *before > 1)
        {
            let days = if after - before == 2 {
                format!("on {}", before + 1)
            } else {
                format!("from {} to {}", before + 1, after - 1)
            };
            problems.warn(file, None, format!("has a gap: no temperatures {days}. A short gap is filled and flagged, and a long one stops its fields"));
        }
        let mut in_part = self.days.values().filter(|day| day.rain_cover.is_some());
        if let Some(first) = in_part.next() {
            let (days, date) = (1 + in_part.count(), &first.date);
            problems.warn(
                file,
                None,
                format!("has rain for only part of {days} days, first on {date}. It counts, and is flagged"),
            );
        }
        let mut without_rain = self.days.values().filter(|day| day.tmin_c.is_some() && day.rain_mm.is_none());
        if let Some(first) = without_rain.next() {
            problems.warn(
                file,
                None,
                format!(
                    "has no rain value on {} days, first on {}. They count as dry, and are flagged",
                    1 + without_rain.count(),
                    first.date
                ),
            );
        }
    }
}
