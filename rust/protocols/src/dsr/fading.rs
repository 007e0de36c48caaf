//! What a node does once it knows that the channel fades.
//!
//! The link layer's acknowledgements are then often lost, so a packet whose hop failed may well have
//! crossed it. A node that has overheard it further on need not salvage it (after RFC 4728, 8.3.2).

use std::collections::VecDeque;

use manet_core::{Address, Context, Duration, Packet, Reception, Time};

use super::state::Engine;
use super::variant::Variant;

/// Movement alone can make a few of the first frames that a radio measures seem marginal.
const MARGINAL_FRAMES: u8 = 16;
/// The most that is kept of what was overheard, and for how long.
const REMEMBERED: usize = 128;
const MEMORY: Duration = Duration::from_secs(2);

/// What every copy of a data packet has in common.
type Identity = ([Address; 2], u16, u8);

fn identity(packet: &Packet) -> Option<Identity> {
    Some(([packet.source, packet.destination], packet.id, packet.payload.as_ref()?.protocol()))
}

#[derive(Debug, Default)]
pub(super) struct Fading {
    /// It counts up to [`MARGINAL_FRAMES`].
    marginal_frames: u8,
    /// The data that was overheard, with its time to live and when. The latest is first.
    overheard: VecDeque<(Identity, u8, Time)>,
}

impl Fading {
    /// Whether `packet` was overheard after more hops than it has made here.
    pub(super) fn has_gone_on(&self, packet: &Packet, now: Time) -> bool {
        let mut recent = self.overheard.iter().take_while(|(.., at)| now - *at < MEMORY);
        recent.any(|&(heard, ttl, _)| Some(heard) == identity(packet) && ttl < packet.ttl)
    }
}

impl<V: Variant> Engine<V> {
    /// Takes in any frame that the node hears.
    #[inline(always)]
    pub(super) fn watch_fading(
        &mut self,
        ctx: &Context<'_>,
        packet: &Packet,
        reception: Reception,
    ) {
        if reception.marginal | (self.fading.marginal_frames == MARGINAL_FRAMES) {
            self.hear_fading(ctx.now(), packet);
        }
    }

    #[inline(never)]
    fn hear_fading(&mut self, now: Time, packet: &Packet) {
        let Fading { marginal_frames, overheard } = &mut self.fading;
        if *marginal_frames < MARGINAL_FRAMES {
            *marginal_frames += 1;
            if *marginal_frames == MARGINAL_FRAMES {
                self.variant.channel_fades();
            }
        } else if let Some(heard) = identity(packet).filter(|_| self.settings.passive_acks)
            && overheard.front().is_none_or(|it| (it.0, it.1) != (heard, packet.ttl))
        {
            overheard.truncate(REMEMBERED - 1);
            overheard.push_front((heard, packet.ttl, now));
        }
    }
}
