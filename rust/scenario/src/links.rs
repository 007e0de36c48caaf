//! The `[[links]]` tables.

use manet_core::LinkMeasures;
use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::section::Section;

/// What both ends measure for one link, in place of their own estimate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// Its two nodes.
    pub between: [usize; 2],
    /// What is fixed.
    pub measures: LinkMeasures,
}

pub(crate) fn read(top: &Section<'_>, nodes: usize) -> Result<Vec<Link>> {
    let keys = ["between", "cost", "reliability", "bandwidth_mbps", "stability"];
    let mut seen = FxHashSet::default();
    let mut links = Vec::new();
    for table in top.sections("links", &keys)? {
        let [a, b] = table.require("between")?.pair(|field| field.node(nodes))?;
        if a == b {
            return Err(table.error("between", "must name two different nodes"));
        }
        if !seen.insert((a.min(b), a.max(b))) {
            return Err(table.error("between", format!("repeats the link of {a} and {b}")));
        }
        let measure = |key, most| table.optional(key, |field| field.number(0.0..=most));
        let mut measures = LinkMeasures::default();
        measures.cost = measure("cost", 1e9)?;
        measures.reliability = measure("reliability", 1.0)?;
        measures.bandwidth_mbps = measure("bandwidth_mbps", 1e9)?;
        measures.stability = measure("stability", 1e9)?;
        links.push(Link { between: [a, b], measures });
    }
    Ok(links)
}
