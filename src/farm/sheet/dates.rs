//! Dates as people spell them. Day against month is never guessed.

use schemars::JsonSchema;
use serde::Deserialize;

use super::FileOptions;
use crate::event::sensor::{Clock, DAY_S};
use crate::model::numbers::Date;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// A spreadsheet's serial number for 1970-01-01, and the serials that are taken as dates: 1927 to 2119.
const SERIAL_EPOCH: i32 = 25_569;
const SERIALS: std::ops::Range<f64> = 10_000.0..80_000.0;
const MINUTES_IN_A_DAY: f64 = 1440.0;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

/// A date, with the minute of the day if one was written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    pub date: Date,
    pub minute: Option<u32>,
    pub second: u32,
    /// How far its clock is ahead of UTC, if that was written.
    pub offset_s: Option<i32>,
}

impl Moment {
    pub fn new(date: Date, minute: Option<u32>) -> Moment {
        Moment { date, minute, second: 0, offset_s: None }
    }

    /// With what follows the minutes in `cell`, as in ":30.5+02:00" or "Z".
    fn with_tail_of(self, cell: &str) -> Moment {
        let tail = cell.find(':').and_then(|colon| cell.get(colon + 3..)).unwrap_or_default();
        let second = tail.strip_prefix(':').and_then(|rest| rest.get(..2)?.parse().ok()).filter(|second| *second < 60);
        let zone = tail.trim_start_matches(|c: char| c.is_ascii_digit() || ":., ".contains(c));
        let is_utc = ["Z", "UTC", "GMT"].contains(&zone.to_uppercase().as_str());
        let offset_s = if is_utc { Some(0) } else { Clock::offset_s(zone) };
        Moment { second: second.unwrap_or(0), offset_s, ..self }
    }
}

/// Turns a file's times, row by row, into seconds since 1970.
pub struct Timeline {
    clock: Clock,
    latest: i64,
}

impl Timeline {
    pub fn new(clock: Clock) -> Timeline {
        Timeline { clock, latest: i64::MIN }
    }

    /// When the clocks go back, a time that comes again is the later one. 24:00 stays on its own date.
    pub fn seconds(&mut self, moment: Moment) -> i64 {
        let of_day = i64::from(60 * moment.minute.unwrap_or(0) + moment.second).min(DAY_S - 1);
        self.latest = match (moment.offset_s, self.clock.moments(moment.date, of_day)) {
            (Some(offset_s), _) => i64::from(moment.date.0) * DAY_S + of_day - i64::from(offset_s),
            (None, [earlier, later]) if (earlier..=later).contains(&self.latest) => later,
            (None, [earlier, _]) => earlier,
        };
        self.latest
    }
}

/// Reads one file's dates, by what all of them together show of its order.
#[derive(Debug, Clone, Copy)]
pub struct Dates {
    order: Option<Order>,
}

enum Spelling {
    Certain(Option<Date>),
    /// Three numbers, with a year of four digits last or none at all.
    Numbers([u32; 3]),
}

/// Years of two digits are 1950 to 2049.
pub fn full_year(year: u32) -> u32 {
    match year {
        0..50 => year + 2000,
        50..100 => year + 1900,
        _ => year,
    }
}

pub fn calendar(year: u32, month: u32, day: u32) -> Option<Date> {
    Date::new(full_year(year).try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?)
}

pub fn ordinal(year: u32, day_of_year: u32) -> Option<Date> {
    let date = calendar(year, 1, 1)? + (i32::try_from(day_of_year).ok()? - 1);
    (u32::try_from(date.day_of_year()) == Ok(day_of_year)).then_some(date)
}

pub fn month_named(word: &str) -> Option<u32> {
    let word = word.to_lowercase();
    MONTHS.iter().zip(1..).find(|(month, _)| word.len() >= 3 && month.starts_with(&word)).map(|(_, number)| number)
}

impl Order {
    fn read(self, [a, b, c]: [u32; 3]) -> Option<Date> {
        match self {
            Order::DayMonthYear => calendar(c, b, a),
            Order::MonthDayYear => calendar(c, a, b),
            Order::YearMonthDay => calendar(a, b, c),
        }
    }
}

/// Splits off a time of day such as "T06:30:00Z" or " 6:30 PM".
pub fn without_time(cell: &str) -> (&str, Option<u32>) {
    let Some(colon) = cell.find(':') else { return (cell, None) };
    let day = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (hour, minute) = (cell[day.len()..colon].parse::<u32>(), cell.get(colon + 1..colon + 3).map(str::parse::<u32>));
    let (Ok(hour @ 0..=24), Some(Ok(minute))) = (hour, minute) else { return (cell, None) };
    let suffix = cell[colon..].to_lowercase();
    let hour = if suffix.ends_with("pm") || suffix.ends_with("am") {
        hour % 12 + 12 * u32::from(suffix.ends_with("pm"))
    } else {
        hour
    };
    (day.trim_end_matches(['T', ' ', ',']), Some(hour * 60 + minute))
}

fn spelling(text: &str) -> Option<Spelling> {
    let words = || text.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty());
    let digits: Vec<&str> = text.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty()).collect();
    let numbers: Vec<u32> = digits.iter().map(|run| run.parse().ok()).collect::<Option<_>>()?;
    let is_year = |index: usize| digits[index].len() == 4;
    Some(match (words().find_map(month_named), numbers.as_slice()) {
        (Some(month), &[year, day]) if is_year(0) => Spelling::Certain(calendar(year, month, day)),
        (Some(month), &[day, year]) => Spelling::Certain(calendar(year, month, day)),
        _ if words().next().is_some() => return None,
        (_, &[packed]) if digits[0].len() == 8 => {
            Spelling::Certain(calendar(packed / 10_000, packed / 100 % 100, packed % 100))
        }
        (_, &[packed]) if digits[0].len() == 7 => Spelling::Certain(ordinal(packed / 1000, packed % 1000)),
        (_, &[year, month, day]) if is_year(0) => Spelling::Certain(calendar(year, month, day)),
        // No country writes the month first with points.
        (_, &[day, month, year]) if text.contains('.') && is_year(2) && month <= 12 => {
            Spelling::Certain(calendar(year, month, day))
        }
        (_, &[a, b, c]) => Spelling::Numbers([a, b, c]),
        _ => return None,
    })
}

impl Dates {
    pub fn learn<'a>(options: &FileOptions, cells: impl Iterator<Item = &'a str>) -> Dates {
        let mut possible = vec![Order::DayMonthYear, Order::MonthDayYear];
        for cell in cells.filter(|cell| cell.parse::<Date>().is_err()) {
            if let Some(Spelling::Numbers(numbers)) = spelling(without_time(cell).0)
                && [Order::DayMonthYear, Order::MonthDayYear].iter().any(|order| order.read(numbers).is_some())
            {
                possible.retain(|order| order.read(numbers).is_some());
            }
        }
        Dates { order: options.date_order.or(if possible.len() == 1 { possible.pop() } else { None }) }
    }

    /// Whether the cell is some spelling of a date, even one that is ambiguous or impossible.
    pub fn resembles(cell: &str) -> bool {
        spelling(without_time(cell).0).is_some() || cell.parse::<f64>().is_ok_and(|serial| SERIALS.contains(&serial))
    }

    /// The error continues a sentence that begins with the column's name.
    pub fn parse(&self, cell: &str) -> Result<Moment, String> {
        if let Ok(date) = cell.parse() {
            return Ok(Moment::new(date, None));
        }
        if let Some(serial) = cell.parse::<f64>().ok().filter(|serial| SERIALS.contains(serial)) {
            let minute = (serial.fract() > 0.0).then(|| (serial.fract() * MINUTES_IN_A_DAY).round() as u32);
            return Ok(Moment::new(Date(serial as i32 - SERIAL_EPOCH), minute));
        }
        let (text, minute) = without_time(cell);
        let date = match (spelling(text), self.order) {
            (Some(Spelling::Certain(date)), _) => date,
            (Some(Spelling::Numbers(numbers)), Some(order)) => order.read(numbers),
            (Some(Spelling::Numbers(numbers)), None) => {
                let (day_first, month_first) = (Order::DayMonthYear.read(numbers), Order::MonthDayYear.read(numbers));
                if day_first != month_first {
                    let fix = "Write YYYY-MM-DD, or set date_order = \"day-month-year\" or \"month-day-year\" under [files] in lysim.toml";
                    return Err(format!(
                        "{cell} is ambiguous: the file's dates do not show whether the day or the month comes first. {fix}"
                    ));
                }
                day_first
            }
            (None, _) => None,
        };
        let date = date.filter(|date| (Date::MIN..=Date::MAX).contains(date));
        let shown: String = cell.chars().take(40).collect();
        date.map(|date| Moment::new(date, minute).with_tail_of(cell))
            .ok_or_else(|| format!("{shown:?} is not a date from 1900 to 2199. Write it as YYYY-MM-DD"))
    }
}
