//! What is wrong just now, for a dashboard to show above results that may be out of date.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

/// More say nothing new.
const MOST_SUBJECTS: usize = 100;

/// By subject.
#[derive(Debug, Clone, Default)]
pub struct Notices(Arc<Mutex<BTreeMap<String, Vec<String>>>>);

impl Notices {
    /// Replaces what is said of a subject, and logs it if it is new.
    pub fn set(&self, subject: &str, lines: Vec<String>) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let old = all.remove(subject).unwrap_or_default();
        if !lines.is_empty() && all.len() < MOST_SUBJECTS {
            lines.iter().filter(|line| !old.contains(line)).for_each(|line| tracing::warn!("{line}"));
            all.insert(subject.to_owned(), lines);
        }
    }

    pub fn lines(&self) -> Vec<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).values().flatten().cloned().collect()
    }
}
