//! The searches that a node has under way, and the errors that its next request will spread.

use std::collections::VecDeque;

use manet_core::{Address, Duration, Time, TimerId};

use super::settings::{Settings, TABLE_ENTRIES};
use crate::shared::ExpiringMap;
use crate::wire::dsr::RouteError;

/// How many errors a request carries, and how old they may be. An older one's link may be back.
pub(super) const SPREAD_ERRORS: usize = 3;
pub(super) const SPREAD_AGE: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Discovery {
    pub(super) target: Address,
    /// Requests sent since the target was last reached. They set the backoff.
    pub(super) requests: usize,
    pub(super) timer: TimerId,
}

/// The discoveries that this node has under way.
#[derive(Debug)]
pub(super) struct Discoveries {
    pub(super) open: Vec<Discovery>,
    /// The requests spent on each target that was given up, since backoff lasts until it is reached.
    pub(super) unanswered: ExpiringMap<Address, usize>,
    pub(super) last_id: u16,
    pub(super) errors: VecDeque<(Time, RouteError)>,
}

impl Discoveries {
    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.open.is_empty()
    }

    pub(super) fn new(settings: &Settings) -> Self {
        let unanswered = ExpiringMap::new(TABLE_ENTRIES, settings.max_request_period);
        Self { open: Vec::new(), unanswered, last_id: 0, errors: VecDeque::new() }
    }

    pub(super) fn abandon_all(&mut self) {
        self.open.clear();
    }

    /// Keeps an error on one of this node's routes, for the next request to spread.
    pub(super) fn note_error(&mut self, now: Time, error: RouteError) {
        self.errors
            .retain(|(_, known)| (known.source, &known.cause) != (error.source, &error.cause));
        self.errors.push_front((now, error));
        self.errors.truncate(SPREAD_ERRORS);
    }
}
