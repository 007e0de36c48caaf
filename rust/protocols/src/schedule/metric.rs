//! What makes one path better than another.

use manet_core::{Address, Context};

/// The link over which a request has just come, as its receiver knows it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Link {
    /// The node at its other end. [`Context::link`] gives all that is fixed for it.
    pub neighbour: Address,
    /// The strength of the request, on a link that measures it.
    pub signal_w: Option<f64>,
    /// As fixed, or else the share of the neighbour's recent requests that were heard.
    pub reliability: f64,
    /// As fixed, or else the radio's rate times its recent share of free airtime.
    pub bandwidth_mbps: f64,
}

/// A maximisable routing metric, and its transform into a delay.
///
/// The route found is optimal if no link improves a path, and if the better of two paths is still no
/// worse once both are extended by the same link. One value serves every node, so it keeps no state.
pub trait Metric {
    /// The value of a path with no links (p₀).
    fn empty(&self) -> f64;

    /// The value of a path of value `path` with `link` added (MET).
    fn extend(&self, ctx: &Context<'_>, path: f64, link: &Link) -> f64;

    /// The delay of a whole path (D): zero for the empty one, and greater for a worse one. A request
    /// whose delay is infinite is discarded.
    fn delay_s(&self, ctx: &Context<'_>, path: f64) -> f64;

    /// Whether the local mapping finds the optimum: it does if the delays of a path's links, each
    /// taken as a path of its own, add up to more for a worse path. The error says why not.
    fn check_local(&self) -> Result<(), String> {
        Err("this metric does not say that the delays of its links add up".to_owned())
    }

    /// Whether it reads a link's reliability or bandwidth. If not, nodes estimate neither.
    #[doc(hidden)]
    fn reads_estimates(&self) -> bool {
        true
    }

    /// A link's delay that must not be capped, where the metric has one.
    #[doc(hidden)]
    fn longest_link_s(&self) -> f64 {
        0.0
    }
}
