//! A scenario's plan and recorder, for the ns-3 scenario runner.

use std::path::Path;

use manet_core::{Definition, Discharge, DropReason, Time};
use manet_metrics::Recorder;
use manet_protocols::{REGISTRY, STOCK_NS3};
use manet_scenario::{Mac, Plan, Propagation, Radio, Scenario};

use crate::guard::guarded;
use crate::router::ffi::Setting;

#[cxx::bridge(namespace = "manet_rs")]
mod ffi {
    extern "C++" {
        include!("manet-bridge/src/router.rs.h");
        type Setting = crate::router::ffi::Setting;
    }

    struct Leg {
        start_ns: u64,
        from: [f64; 2],
        velocity: [f64; 2],
    }

    struct NodePlan {
        legs: Vec<Leg>,
        /// 0 if the battery cannot run out.
        capacity_j: f64,
    }

    struct FlowPlan {
        from: usize,
        to: usize,
        start_ns: u64,
        interval_ns: u64,
        packets: u64,
        bytes: usize,
    }

    struct Outage {
        node: usize,
        at_ns: u64,
        until_ns: u64,
    }

    struct RadioPlan {
        free_space: bool,
        frequency_hz: f64,
        antenna_height_m: f64,
        tx_power_w: f64,
        /// The powers at the range, the sense range and the interference range.
        receive_w: f64,
        sense_w: f64,
        interference_w: f64,
        capture_db: f64,
        rate_bps: u64,
        basic_rate_bps: u64,
        rts_cts: bool,
        queue_packets: usize,
        link_feedback: bool,
    }

    struct EnergyPlan {
        tx_w: f64,
        rx_w: f64,
        idle_w: f64,
        quadratic_discharge: bool,
    }

    struct RunPlan {
        end_ns: u64,
        nodes: Vec<NodePlan>,
        flows: Vec<FlowPlan>,
        outages: Vec<Outage>,
        radio: RadioPlan,
        energy: EnergyPlan,
    }

    /// Why the host itself lost a packet.
    enum Loss {
        NoRoute,
        LinkBroken,
        QueueFull,
        QueueTimeout,
        TtlExpired,
        NodeDown,
        AddressResolution,
    }

    // The methods are those of the recorder, where they are described.
    extern "Rust" {
        type Study;

        fn open_study(
            scenario: &str,
            protocol: &str,
            seed: u64,
            overrides: &[String],
        ) -> Result<Box<Study>>;
        fn plan(self: &Study) -> RunPlan;
        fn settings(self: &Study) -> &[Setting];

        fn sent(self: &mut Study, flow: usize, now_ns: u64) -> u64;
        fn frame(self: &mut Study);
        fn control_transmitted(self: &mut Study, node: usize, ip_bytes: usize);
        fn data_transmitted(self: &mut Study, node: usize, packet: u64, ip_bytes: usize);
        fn heard(self: &mut Study, packet: u64, node: usize);
        fn hop(self: &mut Study, packet: u64, from: usize, to: usize);
        fn delivered(self: &mut Study, packet: u64, node: usize, now_ns: u64);
        fn lost(self: &mut Study, packet: u64, loss: Loss);
        /// For a reason that a protocol gave.
        fn dropped(self: &mut Study, packet: u64, reason: &str);
        fn in_flight(self: &mut Study, packet: u64);
        fn set_up(self: &mut Study, node: usize, up: bool);
        fn died(self: &mut Study, node: usize, now_ns: u64);
        fn energy_used(self: &mut Study, node: usize, joules: f64);
        /// Each route is its number of nodes and then their indices.
        fn routes(self: &mut Study, flow: usize, routes: &[usize]);
        /// The outcome as one line of JSON.
        fn finish_study(study: Box<Study>) -> Result<String>;
    }
}

struct Study {
    plan: Plan,
    settings: Vec<Setting>,
    recorder: Recorder,
}

fn open_study(
    scenario: &str,
    protocol: &str,
    seed: u64,
    overrides: &[String],
) -> Result<Box<Study>, String> {
    guarded(|| {
        if !STOCK_NS3.contains(&protocol) {
            Definition::find(REGISTRY, protocol, STOCK_NS3)?;
        }
        let text = |error: manet_scenario::Error| error.to_string();
        let scenario = Scenario::open(Path::new(scenario), overrides).map_err(text)?;
        let plan = scenario.plan(seed).map_err(text)?;
        if plan.radio.mac == Mac::Ideal {
            return Err(
                "radio.mac is \"ideal\", which only the reference simulator has; use \"dcf\""
                    .into(),
            );
        }
        let settings = scenario.settings(protocol, REGISTRY).map_err(text)?;
        let settings =
            settings.into_iter().map(|(name, value)| Setting { name, value: value.to_string() });
        Ok(Box::new(Study { recorder: Recorder::new(&plan), settings: settings.collect(), plan }))
    })
}

#[expect(clippy::boxed_local, reason = "cxx hands over an opaque type only in a box")]
fn finish_study(study: Box<Study>) -> Result<String, String> {
    guarded(|| serde_json::to_string(&study.recorder.finish()).map_err(|error| error.to_string()))
}

fn radio_plan(radio: &Radio) -> ffi::RadioPlan {
    let loss = radio.path_loss();
    ffi::RadioPlan {
        free_space: radio.propagation == Propagation::FreeSpace,
        frequency_hz: Radio::FREQUENCY_HZ,
        antenna_height_m: Radio::ANTENNA_HEIGHT_M,
        tx_power_w: radio.tx_power_w(),
        receive_w: loss.power_at(radio.range_m),
        sense_w: loss.power_at(radio.sense_range_m),
        interference_w: loss.power_at(radio.interference_range_m()),
        capture_db: radio.capture_db,
        rate_bps: radio.rate_bps,
        basic_rate_bps: radio.basic_rate_bps,
        rts_cts: radio.rts_cts,
        queue_packets: radio.queue_packets,
        link_feedback: radio.link_feedback,
    }
}

impl Study {
    fn plan(&self) -> ffi::RunPlan {
        let Plan { end, tracks, flows, failures, radio, energy, .. } = &self.plan;
        let leg = |leg: &manet_scenario::Leg| ffi::Leg {
            start_ns: leg.start.as_nanos(),
            from: [leg.from.x, leg.from.y],
            velocity: [leg.velocity.x, leg.velocity.y],
        };
        let nodes = tracks.iter().enumerate().map(|(node, track)| ffi::NodePlan {
            legs: track.legs().iter().map(leg).collect(),
            capacity_j: energy.capacity_j(node).unwrap_or(0.0),
        });
        let flows = flows.iter().map(|flow| ffi::FlowPlan {
            from: flow.from,
            to: flow.to,
            start_ns: flow.start.as_nanos(),
            interval_ns: flow.interval.as_nanos(),
            packets: flow.packets(),
            bytes: flow.bytes,
        });
        let outages =
            failures.iter().filter(|failure| failure.at < *end).map(|failure| ffi::Outage {
                node: failure.node,
                at_ns: failure.at.as_nanos(),
                until_ns: failure.until.min(*end).as_nanos(),
            });
        ffi::RunPlan {
            end_ns: end.as_nanos(),
            nodes: nodes.collect(),
            flows: flows.collect(),
            outages: outages.collect(),
            radio: radio_plan(radio),
            energy: ffi::EnergyPlan {
                tx_w: energy.tx_w,
                rx_w: energy.rx_w,
                idle_w: energy.idle_w,
                quadratic_discharge: energy.discharge == Discharge::Quadratic,
            },
        }
    }

    fn settings(&self) -> &[Setting] {
        &self.settings
    }

    fn sent(&mut self, flow: usize, now_ns: u64) -> u64 {
        self.recorder.sent(flow, Time::from_nanos(now_ns))
    }

    fn frame(&mut self) {
        self.recorder.frame();
    }

    fn control_transmitted(&mut self, node: usize, ip_bytes: usize) {
        self.recorder.transmitted(node, None, ip_bytes);
    }

    fn data_transmitted(&mut self, node: usize, packet: u64, ip_bytes: usize) {
        self.recorder.transmitted(node, Some(packet), ip_bytes);
    }

    fn heard(&mut self, packet: u64, node: usize) {
        self.recorder.heard(packet, node);
    }

    fn hop(&mut self, packet: u64, from: usize, to: usize) {
        self.recorder.hop(packet, from, to);
    }

    fn delivered(&mut self, packet: u64, node: usize, now_ns: u64) {
        self.recorder.delivered(packet, node, Time::from_nanos(now_ns));
    }

    fn lost(&mut self, packet: u64, loss: ffi::Loss) {
        let reason = match loss {
            ffi::Loss::NoRoute => DropReason::NoRoute.name(),
            ffi::Loss::LinkBroken => DropReason::LinkBroken.name(),
            ffi::Loss::QueueFull => DropReason::QueueFull.name(),
            ffi::Loss::QueueTimeout => DropReason::QueueTimeout.name(),
            ffi::Loss::TtlExpired => DropReason::TtlExpired.name(),
            ffi::Loss::NodeDown => DropReason::NodeDown.name(),
            _ => "address_resolution",
        };
        self.recorder.dropped(packet, reason);
    }

    fn dropped(&mut self, packet: u64, reason: &str) {
        self.recorder.dropped(packet, reason);
    }

    fn in_flight(&mut self, packet: u64) {
        self.recorder.in_flight(packet);
    }

    fn set_up(&mut self, node: usize, up: bool) {
        self.recorder.set_up(node, up);
    }

    fn died(&mut self, node: usize, now_ns: u64) {
        self.recorder.died(node, Time::from_nanos(now_ns));
    }

    fn energy_used(&mut self, node: usize, joules: f64) {
        self.recorder.energy_used(node, joules);
    }

    fn routes(&mut self, flow: usize, mut routes: &[usize]) {
        let next = || {
            let length = *routes.split_off_first()?;
            routes.split_off(..length).map(<[usize]>::to_vec)
        };
        self.recorder.routes(flow, std::iter::from_fn(next).collect());
    }
}
