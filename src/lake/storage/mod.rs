//! Where a lake's files are kept. A file is only ever replaced whole, and only if nobody else has replaced it.

mod disk;
mod parts;
mod s3;

use std::fmt::Display;
use std::path::Path;

use anyhow::{Context, Result};
use bytes::Bytes;

pub use disk::Disk;
use parts::Parts;
pub use s3::S3;

/// Identifies one content of a file.
#[derive(Debug, Clone, PartialEq)]
pub struct Version(pub String);

#[derive(Debug, PartialEq)]
pub enum Put {
    Done,
    /// The file is no longer the one that was read.
    Conflict,
}

/// A file as it was when it was opened.
pub enum Content {
    /// Only the parts that are wanted need be read.
    File(Parts),
    Bytes(Bytes),
}

/// Paths are relative, with `/` between their parts. No user's text is ever part of one.
pub trait Storage: Display + Send + Sync {
    fn get(&self, path: &str) -> Result<Option<(Bytes, Version)>>;

    fn open(&self, path: &str) -> Result<Option<Content>> {
        Ok(self.get(path)?.map(|(bytes, _)| Content::Bytes(bytes)))
    }

    /// Writes a file if it still has the version `expected`, or with none expected, if there is no such file.
    fn put(&self, path: &str, bytes: Vec<u8>, expected: Option<&Version>) -> Result<Put>;

    /// Every file under a folder, in order, with a mark that changes when the file does.
    fn list(&self, folder: &str) -> Result<Vec<(String, String)>>;

    /// Where a query engine finds it, from any working directory.
    fn address(&self) -> String {
        self.to_string()
    }

    /// Makes `to`, which must not exist, a local file with what `path` holds now. Returns false if there is none.
    fn keep(&self, path: &str, to: &Path) -> Result<bool> {
        copy(self, path, to)
    }
}

fn copy(storage: &(impl Storage + ?Sized), path: &str, to: &Path) -> Result<bool> {
    let Some((bytes, _)) = storage.get(path)? else { return Ok(false) };
    std::fs::write(to, bytes).with_context(|| format!("cannot write {}", to.display()))?;
    Ok(true)
}

/// A folder, or `s3://bucket/prefix`.
pub fn open(location: &str) -> Result<Box<dyn Storage>> {
    match location.split_once("://") {
        Some(("s3", _)) => Ok(Box::new(S3::new(location)?)),
        Some(("file", path)) => Ok(Box::new(Disk::durable(path.into()))),
        Some((scheme, _)) => {
            anyhow::bail!("a lake cannot be kept on {scheme}://. Give a folder, or s3://bucket/prefix")
        }
        None => Ok(Box::new(Disk::durable(location.into()))),
    }
}
