//! Values that threads share, and that can be made again.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;

/// In days of weather, or as large. Past this it starts afresh.
const MOST_COST: usize = 500_000;

pub struct Cache<K, V>(Mutex<Held<K, V>>);

struct Held<K, V> {
    values: BTreeMap<K, V>,
    cost: usize,
}

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Cache(Mutex::new(Held { values: BTreeMap::new(), cost: 0 }))
    }
}

impl<K: Ord, V: Clone> Cache<K, V> {
    fn held(&self) -> MutexGuard<'_, Held<K, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.held().values.get(key).cloned()
    }

    pub fn put(&self, key: K, value: V, cost: usize) {
        let mut held = self.held();
        if held.cost > MOST_COST {
            *held = Held { values: BTreeMap::new(), cost: 0 };
        }
        held.cost += cost;
        held.values.insert(key, value);
    }

    /// No thread waits for another, so two may make the same value.
    pub fn or_make(&self, key: K, cost: impl FnOnce(&V) -> usize, make: impl FnOnce() -> Result<V>) -> Result<V> {
        if let Some(value) = self.get(&key) {
            return Ok(value);
        }
        let value = make()?;
        self.put(key, value.clone(), cost(&value));
        Ok(value)
    }
}
