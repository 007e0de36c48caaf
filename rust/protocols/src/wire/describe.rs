//! Routing bytes in words, for journals and logs.

use manet_core::{Address, Message};

use super::aodv::Control;
use super::dsr;
use super::extension::Extension;
use super::variants::dabr::Alternative;
use super::variants::multipath::DeadEnd;
use super::variants::power;
use super::variants::stability::Item;

pub(crate) fn dsr(message: &Message) -> Option<String> {
    dsr::Header::parse(message.bytes()).ok().map(dsr_header)
}

fn dsr_header(header: dsr::Header) -> String {
    let request = header.request.iter().map(|request| {
        format!("request {} for {} by {}", request.id, request.target, nodes(&request.relays))
    });
    let replies = header.replies.iter().map(|reply| format!("reply {}", nodes(&reply.hops)));
    let errors = header.errors.iter().map(|error| match error.cause {
        dsr::Cause::Unreachable(lost) => format!("error: {} lost {lost}", error.source),
        _ => format!("error from {}", error.source),
    });
    let route = header.source_route.iter().map(|route| {
        let salvaged = if route.salvage > 0 { "salvaged " } else { "" };
        let last_bytes = route.relays.iter().map(|relay| format!(".{}", relay.to_bits()));
        let relays =
            if route.short { format!("({})", join(last_bytes, " ")) } else { nodes(&route.relays) };
        format!("{salvaged}route by {relays} with {} left", route.segments_left)
    });
    let ack_request = header.ack_request.iter().map(|id| format!("asks for ack {id}"));
    let acks = header.acks.iter().map(|ack| format!("ack {}", ack.id));
    let parts = request.chain(replies).chain(errors).chain(route).chain(ack_request).chain(acks);
    join(parts.chain(header.extensions.iter().map(dsr_option)), ", ")
}

fn dsr_option(option: &Extension) -> String {
    let alone = std::slice::from_ref(option);
    match (Item::find(alone), power::parse(alone)) {
        (Some(Item::Quality(path)), _) => {
            format!("bandwidth {:.2}, stability {:.1}", path.bandwidth_mbps, path.stability)
        }
        (Some(Item::NodeOff(_)), _) => "NODEOFF".into(),
        (Some(Item::RouteDisable(ends)), _) => format!("ROUTEDISABLE {}", nodes(&ends)),
        (None, Ok(powers)) if !powers.is_empty() => {
            let level = |power: &Option<power::Power>| {
                power.map_or("?".into(), |power| format!("{:.0}%", 100.0 * power.level))
            };
            format!("batteries {}", join(powers.iter().map(level), " "))
        }
        _ => format!("option {}", option.kind),
    }
}

pub(crate) fn aodv(message: &Message) -> Option<String> {
    let bytes = message.bytes();
    let backup = |flag| if flag { "backup " } else { "" };
    Some(match Control::parse(bytes).ok()? {
        Some(Control::Request(m)) => format!(
            "{}RREQ {} of {} for {} after {} hops",
            backup(m.backup),
            m.id,
            m.originator,
            m.destination,
            m.hops
        ),
        Some(Control::Reply(m)) if m.originator == m.destination => "HELLO".into(),
        Some(Control::Reply(m)) => format!(
            "{}RREP to {}: {} in {} hops, sequence {}",
            backup(m.backup),
            m.originator,
            m.destination,
            m.hops,
            m.sequence.0
        ),
        Some(Control::Error(m)) => {
            format!(
                "RERR for {}",
                join(m.unreachable.iter().map(|(lost, _)| lost.to_string()), " ")
            )
        }
        Some(Control::ReplyAck) => "RREP-ACK".into(),
        None => match Alternative::parse(bytes) {
            Ok(Alternative::Request(m)) => {
                format!("AREQ of {}: {} in {} hops", m.source, m.terminus, m.distance.hops)
            }
            Ok(Alternative::Reply(m)) => {
                format!("AREP: {} in {} hops", m.terminus, m.hops_to_terminus)
            }
            Ok(Alternative::Error { terminus, .. }) => format!("AERR for {terminus}"),
            Err(_) => {
                format!("dead end for the reply of {}", DeadEnd::parse(bytes).ok()?.destination)
            }
        },
    })
}

fn nodes(nodes: &[Address]) -> String {
    format!("({})", join(nodes.iter().map(Address::to_string), " "))
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
