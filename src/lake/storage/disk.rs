//! A lake in a folder: write beside, claim, check and rename.
//!
//! There is no lock, since a paused process would hold one for ever. A writer claims a file by giving its draft a name
//! that rivals look for, and deletes theirs. Of two writers, at least one finds the other's claim, or finds the file
//! changed by it. A draft that has been deleted cannot be renamed into place.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use bytes::Bytes;
use xxhash_rust::xxh3::xxh3_64;

use super::{Content, Parts, Put, Storage, Version};

/// Query engines pass over a folder whose name begins with an underscore.
const WORK_FOLDER: &str = "_work";
/// A Parquet file ends with its statistics and its stamp, so its end identifies it.
const IDENTIFYING_BYTES: usize = 1 << 16;
/// A temporary file this old was left by a process that was killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

pub struct Disk {
    root: PathBuf,
    syncs: bool,
}

impl fmt::Display for Disk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root.display().fmt(f)
    }
}

fn version(length: u64, bytes: &[u8]) -> Version {
    Version(format!("{length}:{:x}", xxh3_64(&bytes[bytes.len().saturating_sub(IDENTIFYING_BYTES)..])))
}

fn if_there<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

impl Disk {
    /// What is written survives a power cut.
    pub fn durable(root: PathBuf) -> Disk {
        Disk { root, syncs: true }
    }

    /// For a lake that can be made again from a folder.
    pub fn quick(root: PathBuf) -> Disk {
        Disk { root, syncs: false }
    }

    fn replace(&self, path: &str, bytes: &[u8], expected: Option<&Version>) -> io::Result<Put> {
        let (target, work) = (self.root.join(path), self.root.join(WORK_FOLDER));
        let folder = target.parent().unwrap_or(&self.root);
        let is_new_folder = !folder.exists();
        fs::create_dir_all(folder)?;
        fs::create_dir_all(&work)?;
        if is_new_folder {
            sweep(&work);
        }
        // Made as any other file is, and not private to its owner, since analysts read it.
        let mut draft =
            tempfile::Builder::new().rand_bytes(16).suffix(".tmp").make_in(&work, |path| File::create_new(path))?;
        draft.write_all(bytes)?;
        if self.syncs {
            draft.as_file().sync_data()?;
        }
        let claim = claim(draft.path(), path)?;
        let is_placed =
            current_version(&target)?.as_ref() == expected && if_there(fs::rename(&claim, &target))?.is_some();
        if !is_placed {
            if_there(fs::remove_file(claim))?;
            return Ok(Put::Conflict);
        }
        if self.syncs && cfg!(unix) {
            folder
                .ancestors()
                .take(if is_new_folder { 3 } else { 1 })
                .filter(|folder| folder.starts_with(&self.root))
                .try_for_each(|folder| File::open(folder)?.sync_all())?;
        }
        Ok(Put::Done)
    }

    fn walk(&self, folder: &str, files: &mut Vec<(String, String)>) -> io::Result<()> {
        for entry in if_there(fs::read_dir(self.root.join(folder)))?.into_iter().flatten() {
            let entry = entry?;
            let path = format!("{folder}/{}", entry.file_name().to_string_lossy()).trim_start_matches('/').to_owned();
            match if_there(entry.metadata())? {
                Some(about) if about.is_dir() && path != WORK_FOLDER => self.walk(&path, files)?,
                Some(about) if about.is_file() => {
                    files.push((path, format!("{}:{:?}", about.len(), about.modified()?)))
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn sweep(work: &Path) {
    for entry in fs::read_dir(work)
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| entry.path().extension().is_some_and(|end| end == "tmp"))
    {
        let age = entry.metadata().and_then(|about| about.modified()).ok().and_then(|at| at.elapsed().ok());
        if age.is_some_and(|age| age > ABANDONED_AFTER) {
            fs::remove_file(entry.path()).ok();
        }
    }
}

/// Renames a draft as a claim on `path`, and deletes every other claim on it.
fn claim(draft: &Path, path: &str) -> io::Result<PathBuf> {
    let ending = format!("{:016x}.tmp", xxh3_64(path.as_bytes()));
    let own = draft.with_extension(&ending);
    fs::rename(draft, &own)?;
    for entry in fs::read_dir(own.parent().unwrap_or(&own))? {
        let rival = entry?.path();
        if rival != own && rival.to_string_lossy().ends_with(&ending) {
            if_there(fs::remove_file(rival))?;
        }
    }
    Ok(own)
}

fn current_version(path: &Path) -> io::Result<Option<Version>> {
    let Some(mut file) = if_there(File::open(path))? else { return Ok(None) };
    let (length, mut end) = (file.metadata()?.len(), Vec::new());
    file.seek(SeekFrom::Start(length.saturating_sub(IDENTIFYING_BYTES as u64)))?;
    file.read_to_end(&mut end)?;
    Ok(Some(version(length, &end)))
}

impl Storage for Disk {
    fn get(&self, path: &str) -> Result<Option<(Bytes, Version)>> {
        let bytes = if_there(fs::read(self.root.join(path))).with_context(|| format!("cannot read {self}/{path}"))?;
        Ok(bytes
            .map(|bytes| (version(bytes.len() as u64, &bytes), bytes))
            .map(|(version, bytes)| (bytes.into(), version)))
    }

    fn open(&self, path: &str) -> Result<Option<Content>> {
        let parts = if_there(File::open(self.root.join(path)).and_then(Parts::of));
        Ok(parts.with_context(|| format!("cannot read {self}/{path}"))?.map(Content::File))
    }

    fn put(&self, path: &str, bytes: Vec<u8>, expected: Option<&Version>) -> Result<Put> {
        self.replace(path, &bytes, expected).with_context(|| format!("cannot write {self}/{path}"))
    }

    fn list(&self, folder: &str) -> Result<Vec<(String, String)>> {
        let mut files = Vec::new();
        self.walk(folder, &mut files).with_context(|| format!("cannot list {self}/{folder}"))?;
        files.sort();
        Ok(files)
    }

    fn address(&self) -> String {
        std::path::absolute(&self.root).unwrap_or_else(|_| self.root.clone()).display().to_string()
    }

    /// A file is never changed in place, so a hard link keeps it as it is.
    fn keep(&self, path: &str, to: &Path) -> Result<bool> {
        fs::hard_link(self.root.join(path), to).map(|()| true).or_else(|_| super::copy(self, path, to))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_writer_that_is_paused_before_its_rename_holds_no_one_up_and_cannot_finish() {
        let folder = tempfile::tempdir().unwrap();
        let disk = Disk::quick(folder.path().to_owned());
        disk.put("other", Vec::new(), None).unwrap();
        let draft = folder.path().join(WORK_FOLDER).join("paused.tmp");
        fs::write(&draft, "stale").unwrap();
        let paused = claim(&draft, "file").unwrap();
        assert_eq!(disk.put("file", b"fresh".to_vec(), None).unwrap(), Put::Done);
        assert!(fs::rename(paused, folder.path().join("file")).is_err());
    }

    #[test]
    fn racing_writers_lose_no_update() {
        let folder = tempfile::tempdir().unwrap();
        let disk = Disk::quick(folder.path().to_owned());
        let append = || loop {
            let (old, version) = disk.get("file").unwrap().unzip();
            if disk.put("file", [&old.unwrap_or_default()[..], b"x"].concat(), version.as_ref()).unwrap() == Put::Done {
                break;
            }
        };
        std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(|| (0..500).for_each(|_| append())))));
        assert_eq!(disk.get("file").unwrap().unwrap().0.len(), 2000);
    }
}
