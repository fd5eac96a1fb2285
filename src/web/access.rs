//! What the bearer of a token may see and do.

use std::sync::Arc;

use axum::http::StatusCode;

use crate::pipeline::config::Token;

/// The default may do anything.
#[derive(Debug, Clone, Default)]
pub struct Access {
    /// Nothing for all of them.
    farms: Option<Arc<[String]>>,
    pub is_read_only: bool,
}

/// A request that is not met, and why.
#[derive(Debug, thiserror::Error)]
#[error("{1}")]
pub struct Refusal(pub StatusCode, pub String);

impl Access {
    pub fn of(token: &Token) -> Access {
        Access { farms: token.farms.as_deref().map(Arc::from), is_read_only: token.read_only }
    }

    pub fn is_limited(&self) -> bool {
        self.farms.is_some()
    }

    pub fn sees(&self, farm: &str) -> bool {
        self.farms.as_ref().is_none_or(|farms| farms.iter().any(|own| own == farm))
    }
}
