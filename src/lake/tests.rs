use std::collections::BTreeMap;
use std::sync::Mutex;

use arrow::util::display::array_value_to_string;
use bytes::Bytes;
use tempfile::TempDir;

use super::storage::Disk;
use super::*;
use crate::event::proto::{Day, FieldSummary, LayerDay, PesticideDay};
use crate::model::numbers::Date;

pub fn new_lake() -> (TempDir, Lake) {
    let folder = tempfile::tempdir().unwrap();
    let lake = Lake::create(Box::new(Disk::quick(folder.path().into())), Writer::Sink, Period::Month, 1, 0).unwrap();
    (folder, lake)
}

/// Each table's rows as text that keeps every bit, less their revisions.
pub fn contents(lake: &Lake) -> BTreeMap<&'static str, Vec<String>> {
    let rows = |table: Table| {
        let files = lake.storage.list(table.name()).unwrap();
        let batches = files
            .iter()
            .flat_map(|(path, _)| lake.read(path).unwrap().unwrap().0.batches(table.schema()).unwrap())
            .map(Result::unwrap);
        let text = |batch: &arrow::array::RecordBatch, row| {
            batch.columns()[..batch.num_columns() - 1]
                .iter()
                .map(|column| array_value_to_string(column, row).unwrap())
                .collect::<Vec<_>>()
                .join("|")
        };
        batches.flat_map(|batch| (0..batch.num_rows()).map(|row| text(&batch, row)).collect::<Vec<_>>()).collect()
    };
    Table::all().map(|table| (table.name(), rows(table))).collect()
}

/// Days from 1970-01-01, whose rain is their revision.
fn result(revision: i64, last: i32, is_sprayed: bool) -> FieldResult {
    FieldResult {
        field: "f".into(),
        revision,
        days: (0..=last).map(|date| Day { date, rain_mm: revision as f64, ..Day::default() }).collect(),
        pesticides: (0..=last)
            .filter(|_| is_sprayed)
            .map(|date| PesticideDay { date, ..PesticideDay::default() })
            .collect(),
        summary: Some(FieldSummary { first_date: Some(0), last_date: Some(last), ..FieldSummary::default() }),
        ..FieldResult::default()
    }
}

fn only(result: FieldResult) -> BTreeMap<&'static str, Vec<String>> {
    let (_folder, lake) = new_lake();
    lake.write(0, &[result], 1).unwrap();
    contents(&lake)
}

#[test]
fn rows_that_no_longer_exist_go_and_a_stale_result_cannot_bring_them_back() {
    let (_folder, lake) = new_lake();
    for (result, offset) in [result(1, 99, true), result(3, 20, false), result(2, 130, true)].into_iter().zip(1..) {
        lake.write(0, &[result], offset).unwrap();
    }
    assert_eq!(contents(&lake), only(result(3, 20, false)));
    assert_eq!(contents(&lake)["daily"].len(), 21);
}

/// Storage that does something else just before its nth write, and can then fail all the rest.
struct Interrupted {
    disk: Disk,
    puts_left: Mutex<usize>,
    interruption: Box<dyn Fn() + Send + Sync>,
    then_fails: bool,
}

impl std::fmt::Display for Interrupted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.disk.fmt(f)
    }
}

impl Storage for Interrupted {
    fn get(&self, path: &str) -> Result<Option<(Bytes, Version)>> {
        self.disk.get(path)
    }

    fn list(&self, folder: &str) -> Result<Vec<(String, String)>> {
        self.disk.list(folder)
    }

    fn put(&self, path: &str, bytes: Vec<u8>, expected: Option<&Version>) -> Result<Put> {
        let mut left = self.puts_left.lock().unwrap();
        if *left == 1 {
            (self.interruption)();
        }
        *left = left.saturating_sub(1);
        anyhow::ensure!(*left > 0 || !self.then_fails, "killed");
        self.disk.put(path, bytes, expected)
    }
}

#[test]
fn a_sink_that_is_paused_or_killed_at_any_write_does_no_harm() {
    let results = [result(1, 40, true), result(2, 100, true), result(3, 20, false)];
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for (puts, then_fails) in (1..12).flat_map(|puts| [(puts, false), (puts, true)]) {
        let (folder, lake) = new_lake();
        lake.write(0, &results[..1], 1).unwrap();
        let (marker, rest) = (lake.marker, results[1..].to_vec());
        let successor = Lake::new(Box::new(Disk::quick(folder.path().into())), marker);
        // On a thread of its own, so that it does not wait for the pool that the paused sink holds.
        let interruption = Box::new(move || {
            std::thread::scope(|scope| scope.spawn(|| successor.write(0, &rest, 3).unwrap()).join().unwrap())
        });
        let storage = Interrupted {
            disk: Disk::quick(folder.path().into()),
            puts_left: Mutex::new(puts),
            interruption,
            then_fails,
        };
        one_thread.install(|| Lake::new(Box::new(storage), marker).write(0, &results[1..2], 2)).ok();
        lake.write(0, &results[1..], 3).unwrap();
        assert_eq!(contents(&lake), only(results[2].clone()), "at write {puts}");
    }
}

#[test]
fn a_lake_from_another_log_or_a_later_format_is_refused() {
    let (folder, lake) = new_lake();
    lake.write(0, &[FieldResult { log_id: 6, ..result(1, 5, false) }], 1).unwrap();
    let error = lake.write(0, &[FieldResult { log_id: 7, ..result(2, 5, false) }], 2).unwrap_err();
    assert!(error.to_string().contains("another input log"), "{error}");
    std::fs::write(folder.path().join(MARKER_PATH), r#"{"format": 2}"#).unwrap();
    assert!(read_marker(&*lake.storage).unwrap_err().to_string().contains("Upgrade lysim"));
}

#[test]
fn row_groups_that_no_change_touches_are_carried_over_whole_and_in_order() {
    let named = |index: usize, result: FieldResult| FieldResult { field: format!("field-{index:05}"), ..result };
    let first: Vec<FieldResult> = (0..3000).map(|index| named(2 * index + 2, result(1, 30, false))).collect();
    let file = |lake: &Lake| lake.read(&Period::Month.path(Table::Daily, Date(0), 0)).unwrap().unwrap().0;
    let sizes = |lake: &Lake| file(lake).row_groups().iter().map(|group| group.num_rows()).collect::<Vec<_>>();
    let (_folder, lake) = new_lake();
    lake.write(0, &first, 1).unwrap();
    let before = sizes(&lake);
    // One comes before the first row group, one shortens a field of the second, and one comes after it.
    let changes = [named(0, result(2, 9, false)), named(5000, result(2, 4, false)), named(9999, result(2, 0, false))];
    lake.write(0, &changes, 2).unwrap();
    assert_eq!(sizes(&lake), [10, before[0], before[1] - 26 + 1]);
    let (_other_folder, at_once) = new_lake();
    at_once.write(0, &[first, changes.into()].concat(), 2).unwrap();
    assert!(contents(&lake) == contents(&at_once));
}

#[test]
fn every_period_holds_the_same_rows() {
    for (period, files) in [(Period::Day, 61), (Period::Year, 1)] {
        let folder = tempfile::tempdir().unwrap();
        let lake = Lake::create(Box::new(Disk::quick(folder.path().into())), Writer::Sink, period, 1, 0).unwrap();
        lake.write(0, &[result(1, 60, true)], 1).unwrap();
        lake.write(0, &[result(2, 40, false)], 2).unwrap();
        assert_eq!(contents(&lake), only(result(2, 40, false)));
        assert_eq!(lake.storage.list("daily").unwrap().len(), files);
    }
}

#[test]
fn results_that_waited_in_a_spool_give_the_same_lake_and_each_file_is_written_once() {
    let named = |name: &str, result: FieldResult| FieldResult { field: name.into(), ..result };
    let batches = [
        vec![named("b", result(1, 99, true)), named("c", result(1, 70, true))],
        vec![named("a", result(3, 45, true)), named("b", result(3, 40, false))],
        vec![named("b", result(2, 130, true))],
        vec![named("c", result(4, 35, false)), named("d", result(4, 200, false))],
    ];
    let (_folder, at_once) = new_lake();
    at_once.write(0, &batches.concat(), 9).unwrap();
    for (portion_bytes, spooled) in [(1, 4), (1, 3), (1 << 20, 3)] {
        let (folder, lake) = new_lake();
        let (mut spool, mut held) = (spool::Spool::new(portion_bytes).unwrap(), Vec::new());
        for (index, batch) in batches.iter().enumerate() {
            held.extend(batch.iter().cloned());
            if index < spooled {
                spool.take(&mut held, Period::Month).unwrap();
                assert!(held.is_empty());
            }
        }
        spool.give_back_undated(&mut held).unwrap();
        let files = at_once.storage.list("").unwrap().len() - 1;
        let storage = Interrupted {
            disk: Disk::quick(folder.path().into()),
            puts_left: Mutex::new(files + 1),
            interruption: Box::new(|| ()),
            then_fails: true,
        };
        Lake::new(Box::new(storage), lake.marker).write_with(0, &held, Some(&spool), 9.into()).unwrap();
        assert_eq!(contents(&lake), contents(&at_once));
    }
}

#[test]
fn one_fields_rows_are_found_among_many_pages_and_row_groups() {
    let named =
        |index: usize| FieldResult { field: format!("field-{index:05}"), ..result(index as i64 + 1, 40, false) };
    let (_folder, lake) = new_lake();
    lake.write(0, &(0..2500).map(named).collect::<Vec<_>>(), 1).unwrap();
    for index in [0, 66, 67, 2114, 2115, 2499] {
        let days: Vec<Day> = lake.dated(Table::Daily, 0, &named(index).field, (Date(3), Date(35))).unwrap();
        assert_eq!(days, named(index).days[3..=35]);
    }
    assert!(lake.dated::<Day>(Table::Daily, 0, "field-00007x", (Date(3), Date(35))).unwrap().is_empty());
}

#[test]
fn the_profile_keeps_its_stated_precision_and_its_depths_exactly() {
    let (_folder, lake) = new_lake();
    let layer = |index: i32| {
        let value = 1.7_f64.powi(index - 100);
        let (top_cm, strip_water) = (value, (index % 2 == 0).then_some(value));
        LayerDay {
            top_cm,
            strip_water,
            no3_n_kg_ha: value,
            no3_n_mg_kg: value,
            temperature_c: -value,
            ..LayerDay::default()
        }
    };
    let layers: Vec<LayerDay> = (0..200).map(layer).collect();
    lake.write(0, &[FieldResult { layers: layers.clone(), ..result(1, 0, false) }], 1).unwrap();
    let stored: Vec<LayerDay> = lake.dated(Table::Profile, 0, "f", (Date(0), Date(0))).unwrap();
    let worst = |of: fn(&LayerDay) -> f64| {
        stored.iter().zip(&layers).map(|(stored, exact)| (of(stored) / of(exact) - 1.0).abs()).fold(0.0, f64::max)
    };
    assert_eq!(
        (stored.len(), worst(|layer| layer.top_cm), stored[0].water, stored[1].strip_water),
        (200, 0.0, 0.0, None)
    );
    for error in [worst(|layer| layer.no3_n_kg_ha), worst(|layer| layer.strip_water.unwrap_or(1.0))] {
        assert!((1e-7..5e-7).contains(&error), "{error}");
    }
    for error in [worst(|layer| layer.no3_n_mg_kg), worst(|layer| layer.temperature_c)] {
        assert!((1e-4..5e-4).contains(&error), "{error}");
    }
}
