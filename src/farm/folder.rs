//! Finds the files of a farm folder, whatever their case and extension.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use super::problem::Problems;
use super::settings_file::{self, SettingsFile};
use super::sheet::units::key;
use super::sheet::{FileOptions, Sheet};
use super::table::{Column, Table};
use crate::event::parameter::suggestion;

const TABLE_EXTENSIONS: [&str; 8] = ["csv", "tsv", "tab", "txt", "xlsx", "xlsm", "xls", "ods"];

pub struct Folder {
    root: PathBuf,
    entries: Vec<String>,
    pub settings: SettingsFile,
}

/// The names in a folder, in order, less hidden files and the lock and backup files of editors.
fn list(folder: &Path) -> std::io::Result<Vec<String>> {
    let mut names: Vec<String> =
        fs::read_dir(folder)?.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    names.retain(|name| !name.starts_with(['.', '~']) && !name.ends_with('~') && !name.ends_with(".bak"));
    names.sort();
    Ok(names)
}

pub fn stem(name: &str) -> &str {
    let name = name.rsplit('/').next().unwrap_or(name);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

impl Folder {
    pub fn open(root: &Path, problems: &mut Problems) -> Option<Folder> {
        let advice = |error| {
            format!("is not a farm folder that can be read: {error}. `lysim init DIR` writes one to start from")
        };
        let entries = problems.check(&root.display().to_string(), None, list(root).map_err(advice))?;
        let settings = entries.iter().find(|name| name.eq_ignore_ascii_case(settings_file::NAME));
        let settings = settings.map(|name| SettingsFile::read(&root.join(name), problems)).unwrap_or_default();
        Some(Folder { root: root.to_owned(), entries, settings })
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.root.join(file)
    }

    pub fn sheet(&self, file: &str, problems: &mut Problems) -> Option<(Sheet, FileOptions)> {
        let options = self.settings.options_for(file);
        Some((Sheet::read(&self.root.join(file), file, &options, problems)?, options))
    }

    /// When a file was last written, in seconds since 1970.
    pub fn written_at(&self, file: &str) -> Option<i64> {
        let written = fs::metadata(self.root.join(file)).ok()?.modified().ok()?;
        Some(written.duration_since(UNIX_EPOCH).ok()?.as_secs() as i64)
    }

    /// The table `name`. Nothing if it has errors, or is optional and absent or empty.
    pub fn table(&self, name: &str, columns: &[Column], is_required: bool, problems: &mut Problems) -> Option<Table> {
        let is_table = |entry: &&String| {
            let (first, last) =
                (entry.split('.').next().unwrap_or_default(), entry.rsplit('.').next().unwrap_or_default());
            // Windows hides extensions, so that people end up with events.csv.csv.
            let middle_is_extension =
                entry.split('.').skip(1).all(|part| TABLE_EXTENSIONS.contains(&part.to_lowercase().as_str()));
            key(first) == key(name) && first != last && middle_is_extension
        };
        match self.entries.iter().filter(is_table).collect::<Vec<_>>().as_slice() {
            [file] => {
                let (sheet, options) = self.sheet(file, problems)?;
                if sheet.rows.is_empty() && !is_required {
                    problems.warn(file, None, "is empty. If it should have rows, export it again");
                    return None;
                }
                return Table::new(sheet, columns, &options, problems);
            }
            [] => {
                let file = format!("{name}.csv");
                let hint = suggestion(
                    &file,
                    self.entries.iter().map(String::as_str).filter(|entry| stem(entry).starts_with(&name[..2])),
                );
                if is_required {
                    problems.error(&file, None, format!("is missing from {}.{hint}", self.root.display()));
                } else if !hint.is_empty() && key(&hint).contains(&key(name)[..name.len() - 3]) {
                    problems.warn(&file, None, format!("is not there, so none is read.{hint}"));
                }
            }
            [first, second, ..] => problems.error(first, None, format!("and {second} are both there. Keep one")),
        }
        None
    }

    /// The paths, within the folder, of the files in one of its subfolders.
    pub fn files_in(&self, subfolder: &str) -> Vec<String> {
        let found = self.entries.iter().filter(|entry| entry.eq_ignore_ascii_case(subfolder));
        found
            .flat_map(|entry| {
                list(&self.root.join(entry)).unwrap_or_default().into_iter().map(move |name| format!("{entry}/{name}"))
            })
            .collect()
    }
}
