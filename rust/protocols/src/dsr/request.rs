//! A route request, as a variant sees it.

use std::sync::Arc;

use manet_core::{Address, Reception};

use crate::shared::Path;
use crate::wire::Extension;
use crate::wire::dsr::Header;

/// One copy of a route request, which has not been through this node before.
#[derive(Debug)]
pub struct Request {
    /// The initiator's number for it, which all its copies share.
    pub id: u16,
    /// The node that it seeks.
    pub target: Address,
    /// How it was heard.
    pub reception: Reception,
    /// Its options that RFC 4728 does not define. If it is forwarded, they go with it.
    pub extensions: Vec<Extension>,
    pub(super) ttl: u8,
    /// An `Rc` would keep a request from being `Send` and `Sync`.
    pub(super) common: Arc<Common>,
}

/// The part of a copy that no hearer changes, so that all who keep it can share it.
#[derive(Debug)]
pub(super) struct Common {
    pub(super) path: Path,
    /// The options of RFC 4728 that ride on it.
    pub(super) rest: Header,
}

impl Request {
    /// The node that started it.
    pub fn initiator(&self) -> Address {
        self.common.path[0]
    }

    /// The nodes that have forwarded this copy, in order.
    pub fn relays(&self) -> &[Address] {
        &self.common.path[1..]
    }

    /// The initiator and those nodes.
    pub fn path(&self) -> &[Address] {
        &self.common.path
    }

    /// The neighbour from which this copy came.
    pub fn previous_hop(&self) -> Address {
        self.common.path[self.common.path.len() - 1]
    }

    /// What all its copies have in common: the initiator, the number and the target.
    pub fn key(&self) -> (Address, u16, Address) {
        (self.initiator(), self.id, self.target)
    }
}

/// A request's initiator, identification and target.
pub(super) type RequestKey = (Address, u16, Address);
