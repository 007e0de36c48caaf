//! SUMO's ns-2 activity file: when each vehicle enters the road, and when it leaves.

use manet_core::Time;

use super::{Budget, spend};
use crate::Failure;
use crate::error::Result;
use crate::files::{Command, Document, element};

const FORMS: &str = "`$ns_ at t \"$g(N) start\"` or `$ns_ at t \"$g(N) stop\"`";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Switch {
    Start,
    Stop,
}

/// The times during which nodes are off the road.
pub(crate) fn parse(document: &Document, nodes: usize) -> Result<Vec<Failure>> {
    let mut budget = Budget::default();
    let mut switches = vec![Vec::new(); nodes];
    for line in document.statements() {
        let command = Command::parse(&line)?;
        let (time, node, switch) = match (command.time, command.words()) {
            (Some(time), [node, "start"]) => (time, node, Switch::Start),
            (Some(time), [node, "stop"]) => (time, node, Switch::Stop),
            _ => return Err(line.unexpected(FORMS)),
        };
        let node = element(node, "g").ok_or_else(|| line.unexpected(FORMS))?;
        spend(&mut budget, &line)?;
        switches[line.count(node, "a node", 0..=nodes - 1)?].push((
            line.time(time)?,
            switch,
            line.number,
        ));
    }
    let mut outages = Vec::new();
    for (node, switches) in switches.iter_mut().enumerate() {
        if switches.is_empty() {
            return Err(document.error(format!("has no start for node {node}")));
        }
        switches.sort_unstable();
        let (mut starts_ahead, mut off_since) = (0usize, Time::ZERO);
        for &(time, switch, line) in &*switches {
            if switch == Switch::Start {
                if starts_ahead == 0 && time > off_since {
                    outages.push(Failure { node, at: off_since, until: time });
                }
                starts_ahead += 1;
            } else {
                let early =
                    || document.error_at(line, format!("stops node {node}, which has not started"));
                starts_ahead = starts_ahead.checked_sub(1).ok_or_else(early)?;
                off_since = time;
            }
        }
        if starts_ahead == 0 {
            outages.push(Failure { node, at: off_since, until: Time::NEVER });
        }
    }
    Ok(outages)
}
