//! A folder's files at one moment. They are polled, which works on a network drive too.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::time::SystemTime;

use crate::farm::{fetched, received};

/// An editor may drop the last line ending, and that alone is no loss.
const LINE_ENDING_BYTES: u64 = 2;

#[derive(Debug, Clone, PartialEq)]
struct Mark {
    bytes: u64,
    modified: Option<SystemTime>,
    ends_its_line: bool,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Files {
    /// Those that people and loggers write, by their path in the folder.
    edited: BTreeMap<String, Mark>,
    /// Those that lysim does, which are never half saved.
    own: BTreeMap<String, Mark>,
}

fn mark(path: &Path) -> Option<Mark> {
    let about = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    let mut last = [0];
    let read =
        File::open(path).and_then(|mut file| file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last)));
    Some(Mark { bytes: about.len(), modified: about.modified().ok(), ends_its_line: read.is_ok() && last == *b"\n" })
}

/// Less hidden files, and those that editors and logs keep.
fn entries(folder: &Path) -> impl Iterator<Item = String> {
    let names =
        fs::read_dir(folder).into_iter().flatten().filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    names.filter(|name| {
        !name.starts_with(['.', '~']) && !["~", ".log", ".out", ".tmp"].iter().any(|end| name.ends_with(end))
    })
}

impl Files {
    pub fn of(root: &Path) -> Files {
        let mut files = Files::default();
        for name in entries(root) {
            let is = |wanted: &str| name.eq_ignore_ascii_case(wanted);
            let is_own = is(fetched::FOLDER) || is(received::FOLDER);
            let paths = if is_own || is("weather") || is("forecast") {
                entries(&root.join(&name)).map(|file| format!("{name}/{file}")).collect()
            } else {
                vec![name]
            };
            let marks = paths.into_iter().filter_map(|path| mark(&root.join(&path)).map(|mark| (path, mark)));
            if is_own { files.own.extend(marks) } else { files.edited.extend(marks) }
        }
        files
    }

    pub fn has_same_edits(&self, other: &Files) -> bool {
        self.edited == other.edited
    }

    /// A file that has lost its end since it was `good`, unless it has been saved like that again since it was `doubted`.
    pub fn cut_short(&self, good: &Files, doubted: &Files) -> Option<&str> {
        let is_cut = |(path, now): &(&String, &Mark)| {
            let has_shrunk = |was: &Mark| {
                now.bytes + LINE_ENDING_BYTES < was.bytes && (now.bytes == 0 || was.ends_its_line && !now.ends_its_line)
            };
            let is_meant = |was: &Mark| was.bytes == now.bytes && was.modified != now.modified;
            good.edited.get(*path).is_some_and(has_shrunk) && !doubted.edited.get(*path).is_some_and(is_meant)
        };
        self.edited.iter().find(is_cut).map(|(path, _)| path.as_str())
    }
}
