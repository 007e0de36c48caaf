//! Frame errors from the SINR. Each stretch of a frame between two changes of the interference adds
//! to its chance of being lost.

use manet_core::{Duration, Random, Time};
use manet_scenario::{BitErrors, Plan, random_unit};

use super::Phy;
use crate::lanes::{BLOCKS, Place, lanes_of};
use crate::medium::Medium;

/// The errors of a frame at one rate.
struct Rate {
    bps: u64,
    preamble: Duration,
    header: BitErrors,
    body: BitErrors,
}

/// How far one node has got with the frame that it is locked on.
#[derive(Clone, Copy, Default)]
struct Progress {
    counted_until: Time,
    log_success: f64,
}

pub(super) struct FrameErrors {
    rates: [Rate; 2],
    nodes: Vec<Progress>,
    key: u64,
    frames: u64,
}

impl FrameErrors {
    pub(super) fn new(plan: &Plan) -> Self {
        let standard = plan.radio.standard;
        let rate = |bps| Rate {
            bps,
            preamble: standard.preamble(bps),
            header: BitErrors::new(standard, standard.header_rate_bps(bps)),
            body: BitErrors::new(standard, bps),
        };
        Self {
            rates: [plan.radio.basic_rate_bps, plan.radio.rate_bps].map(rate),
            nodes: vec![Progress::default(); plan.nodes()],
            key: Random::new(plan.seed, "errors", 0).below(u64::MAX),
            frames: 0,
        }
    }
}

impl Phy {
    /// Counts up to now for each receiver whose sum a transmission is about to change.
    #[inline(always)]
    pub(super) fn count_errors(&mut self, index: u32, medium: &Medium<'_>) {
        let Some(errors) = &mut self.errors else { return };
        let (now, layout) = (medium.events.now(), medium.channel.layout());
        for (block, _) in self.transmissions[index as usize].footprint.powers_w() {
            let group = &self.groups[block / BLOCKS];
            for place in lanes_of(group.intact.block(block)).map(|lane| Place::new(block, lane)) {
                let Some(locked_on) = group.locked_on(place) else { continue };
                let (span, sinr) =
                    (self.spans[locked_on as usize], group.sinr(place, &self.thresholds));
                let rate = &errors.rates[usize::from(span.rate_bps != errors.rates[0].bps)];
                let node = &mut errors.nodes[layout.node(place)];
                let since = std::mem::replace(&mut node.counted_until, now);
                let body_starts = (span.start + rate.preamble).clamp(since, now);
                node.log_success += rate.header.log_success(sinr, body_starts - since)
                    + rate.body.log_success(sinr, now - body_starts);
            }
        }
    }

    /// For those that have just locked on a transmission.
    #[inline(always)]
    pub(super) fn start_counting_errors(&mut self, index: u32, medium: &Medium<'_>) {
        let Some(errors) = &mut self.errors else { return };
        for group in self.transmissions[index as usize].footprint.groups() {
            for place in self.groups[group].received.places(group) {
                let node = medium.channel.layout().node(place);
                errors.nodes[node] =
                    Progress { counted_until: medium.events.now(), log_success: 0.0 };
            }
        }
    }

    /// Decides which of those that have received a transmission to its end have lost it.
    #[inline(always)]
    pub(super) fn draw_errors(&mut self, index: u32, medium: &Medium<'_>) {
        let Some(errors) = &mut self.errors else { return };
        errors.frames += 1;
        for number in self.transmissions[index as usize].footprint.groups() {
            let group = &mut self.groups[number];
            for place in group.received.places(number) {
                let node = medium.channel.layout().node(place);
                let log_success = errors.nodes[node].log_success;
                let is_lost = log_success < 0.0
                    && random_unit(errors.key, errors.frames, node as u64)
                        >= libm::exp(log_success);
                group.lost.set(place, is_lost);
            }
            group.received &= !group.lost;
        }
    }
}
