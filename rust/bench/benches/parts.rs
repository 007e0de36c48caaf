//! The hot parts of a run, each with as little of the rest as will drive it.

#![expect(missing_docs, reason = "criterion's macros make a public function")]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use manet_core::{
    Address, Carrier, Context, Definition, DropReason, Duration, Factory, Framing, Message, Packet,
    Protocol, Reception, Time, TimerId,
};
use manet_metrics::Recorder;
use manet_scenario::{Plan, Scenario};
use manet_sim::Simulation;

/// Wakes at random within `period`, broadcasts if it `speaks`, and sends data straight to its end.
#[derive(Clone, Copy)]
struct Beacon {
    period: Duration,
    speaks: bool,
}

impl Beacon {
    fn sleep(&self, ctx: &mut Context<'_>) {
        let delay = ctx.random().jitter(self.period);
        ctx.set_timer(delay);
    }
}

impl Protocol for Beacon {
    fn link_up(&mut self, ctx: &mut Context<'_>) {
        self.sleep(ctx);
    }

    fn link_down(&mut self, _: &mut Context<'_>) {}

    fn timer(&mut self, ctx: &mut Context<'_>, _: TimerId) {
        if self.speaks {
            let (all, message) = (Address::BROADCAST, Message::new(Carrier::Udp(9), &[0; 24]));
            ctx.transmit(all, Packet::control(ctx.address(), all, 1, message));
        }
        self.sleep(ctx);
    }

    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet) {
        ctx.transmit(packet.destination, packet);
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, _: Reception) {
        ctx.deliver(packet);
    }

    fn link_failed(&mut self, ctx: &mut Context<'_>, _: Address, packets: Vec<Packet>) {
        packets.into_iter().for_each(|packet| ctx.drop_packet(packet, DropReason::LinkBroken));
    }
}

fn plan(seconds: u32, nodes: u32, area_m: [u32; 2], flows: u32) -> Plan {
    let text = format!(
        "duration_s = {seconds}\ntraffic.flows = {flows}
         nodes = {{ count = {nodes}, area_m = {area_m:?} }}"
    );
    Scenario::parse("benchmark", &text).unwrap().plan(1).unwrap()
}

/// Times a run, and reports it for each frame if it has any.
fn simulate(
    criterion: &mut Criterion,
    name: &str,
    plan: &Plan,
    framing: Framing,
    factory: &Factory,
) {
    let run = || Simulation::new(plan, framing, factory).finish().unwrap().frames;
    let mut group = criterion.benchmark_group(name);
    group.sample_size(20);
    if let frames @ 1.. = run() {
        group.throughput(Throughput::Elements(frames));
    }
    group.bench_function("run", |bencher| bencher.iter(run));
}

fn link_layer(criterion: &mut Criterion) {
    for (name, plan, period_ms, speaks) in [
        ("timers", plan(10, 500, [3000, 1500], 0), 100, false),
        ("lone broadcasts", plan(50, 50, [1500, 300], 0), 1000, true),
        ("contending broadcasts", plan(1, 500, [3000, 1500], 0), 20, true),
        ("unicasts", plan(50, 50, [170, 170], 20), 1_000_000, false),
    ] {
        let beacon = Beacon { period: Duration::from_millis(period_ms), speaks };
        let factory: Factory = Box::new(move |_| Box::new(beacon));
        simulate(criterion, name, &plan, Framing::new(&[], |_| None), &factory);
    }
}

fn engines(criterion: &mut Criterion) {
    for name in ["aodv", "dsr"] {
        let protocol = Definition::find(manet_protocols::REGISTRY, name, &[]).unwrap();
        let factory = protocol.configure(&[]).unwrap();
        simulate(criterion, name, &plan(30, 50, [1500, 300], 10), protocol.framing, &factory);
    }
}

fn reachability(criterion: &mut Criterion) {
    let plan = plan(10, 1000, [4200, 2100], 10);
    criterion.bench_function("reachability and max-flow", |bencher| {
        bencher.iter(|| {
            let mut recorder = Recorder::new(&plan);
            for packet in 0..400 {
                recorder.sent(packet % 10, Time::from_secs_f64(packet as f64 / 40.0));
            }
            recorder.finish()
        });
    });
}

criterion_group!(parts, link_layer, engines, reachability);
criterion_main!(parts);
