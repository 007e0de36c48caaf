//! One node: the routes that it chooses, and when it probes, floods and sends a beacon.

use manet_core::{Address, Context, Duration, Packet, Reception, Time, TimerId};

use super::Mechanisms;
use super::prices::Prices;
use super::reports::ReportTable;
use super::trust::Trust;
use crate::dsr::{
    Choice, Extension, LinkAges, LinkRoutes, Origin, Path, Reply, Request, Sighting, Treatment,
    TypedExtension, Variant, send_options,
};
use crate::shared::{ExpiringMap, LoadMeter, PowerControl, relays};
use crate::wire::variants::lamp::{
    BEACONS, Item, Kind, MAX_AVOIDED, Reports, beacon, parse_beacon,
};

/// The least time between a flow's probes. With trust it is also so many round trips, since those grow
/// with the load.
const PROBE_SPACING: Duration = Duration::from_millis(50);
const ROUND_TRIPS_PER_PROBE: u64 = 8;
/// The time between floods for a route round suspects doubles from the first of these to the second.
const ESCAPE_SPACING: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(16)];
/// Even proven relays are probed once in so many packets. The second is for when a receipt is dear.
const PACKETS_PER_PROBE: [u32; 2] = [32, 256];
/// The channel is busy if the radio sends or receives for this share of the time.
const BUSY: f64 = 0.3;
/// How long the dearest relay holds a request.
const LONGEST_HOLD: Duration = Duration::from_millis(80);
/// How long the target collects the copies of a patient request, and how many it answers.
const COLLECTION: Duration = Duration::from_millis(100);
const ANSWERS: usize = 3;
/// Reports show long ways round to be cheap, so a patient request then waits so many times as long.
const PATIENCE_WITH_REPORTS: u64 = 4;
/// By reports, a route is worth a flood from this share of the ceiling on.
const DEAR_ROUTE: f64 = 0.5;
/// Once so many neighbours have passed a request on, few can lack it.
const ENOUGH_COPIES: usize = 4;
/// How often a node with a battery considers a beacon.
const TICK: Duration = Duration::from_secs(1);

/// A source's state for one destination.
#[derive(Clone, Copy, Default)]
struct Flow {
    sent: Time,
    probed: Time,
    unprobed_packets: u32,
    flooded: Time,
    escape_spacing: Duration,
}

pub(super) struct Node {
    on: Mechanisms,
    jitter: Duration,
    links: LinkRoutes,
    prices: Prices,
    reports: ReportTable,
    trust: Trust,
    power: PowerControl,
    load: LoadMeter,
    flows: ExpiringMap<Address, Flow>,
    /// Whether the next request is for a destination that has a route.
    patient: bool,
    /// Whether it leaves every request to its target. Under fading, cached replies cost many retries.
    is_quiet: bool,
    tick: Option<TimerId>,
}

impl Node {
    pub(super) fn new(me: Address, on: Mechanisms, ages: LinkAges, jitter: Duration) -> Self {
        Self {
            on,
            jitter,
            links: LinkRoutes::new(me, ages),
            prices: Prices::new(on),
            reports: ReportTable::default(),
            trust: Trust::new(),
            power: PowerControl::default(),
            load: LoadMeter::default(),
            flows: ExpiringMap::new(1024, Duration::from_secs(300)),
            patient: false,
            is_quiet: false,
            tick: None,
        }
    }

    /// Each relay's price by reports, while those are used.
    fn reported_prices(&self, now: Time) -> Option<impl Fn(Address) -> f64 + use<>> {
        self.prices.go_by_reports(now).then(|| self.reports.price_of(&self.prices, now))
    }

    /// What each relay costs, in hops. `None` while none has a cost, since the cache's own search then serves.
    fn costs(&self, now: Time) -> Option<impl Fn(Address) -> f64> {
        if !self.prices.matter(now) && !self.trust.matters(now) {
            return None;
        }
        let (ceiling, reported) = (self.prices.ceiling(now), self.reported_prices(now));
        let probed = self.prices.of_relays(now);
        Some(move |node| {
            let price = ceiling * reported.as_ref().map_or_else(|| probed(node), |of| of(node));
            // A lost packet is no saving, so doubt must outweigh any price.
            price + self.trust.cost(node, now) * (1.0 + ceiling / 10.0)
        })
    }

    fn cheapest(&self, now: Time, destination: Address, avoid: &[Address]) -> Option<Path> {
        let cost = self.costs(now)?;
        let cost = |node| if avoid.contains(&node) { f64::INFINITY } else { cost(node) };
        self.links.cheapest(now, destination, cost)
    }

    fn route(&mut self, now: Time, destination: Address) -> Option<Path> {
        let cheapest = self.cheapest(now, destination, &[]);
        cheapest.or_else(|| self.links.best_route(now, destination))
    }

    fn should_probe(&self, flow: &Flow, route: &[Address], is_busy: bool, now: Time) -> bool {
        // A receipt is dear if it takes airtime from data, or if every neighbour's battery pays for it.
        let is_sparing = is_busy || self.prices.go_by_reports(now) && !self.trust.matters(now);
        let is_due = flow.unprobed_packets >= PACKETS_PER_PROBE[usize::from(is_sparing)];
        let wants = |&node: &Address| {
            self.prices.is_stale(node, now)
                || self.on.trust && (is_due || !self.trust.is_proven(node, is_sparing, now))
        };
        let spacing = PROBE_SPACING.max(self.trust.round_trip() * ROUND_TRIPS_PER_PROBE);
        now - flow.probed >= spacing && relays(route).iter().any(wants)
    }

    fn should_flood(&self, flow: &mut Flow, route: &[Address], now: Time) -> bool {
        let since = now - flow.flooded;
        if self.trust.is_likely_faulty(route, now) {
            let is_due = since >= flow.escape_spacing;
            if is_due {
                flow.escape_spacing =
                    (flow.escape_spacing * 2).clamp(ESCAPE_SPACING[0], ESCAPE_SPACING[1]);
            }
            return is_due;
        }
        if since > ESCAPE_SPACING[1] {
            flow.escape_spacing = Duration::ZERO;
        }
        let is_dear = || match self.reported_prices(now) {
            Some(of) => relays(route).iter().map(|&node| of(node)).sum::<f64>() > DEAR_ROUTE,
            None => relays(route).iter().any(|&node| self.prices.is_dear(node, now)),
        };
        self.on.refresh && self.prices.is_flood_due(flow.flooded, now) && is_dear()
    }

    fn hear_reports(&mut self, me: Address, sighting: &Sighting<'_>, now: Time) {
        self.reports.hear(sighting.path[sighting.transmitter], now);
        let Some(Reports(reports)) = Reports::find(sighting.extensions) else { return };
        for report in reports.iter().filter(|report| report.node != me) {
            if !self.reports.take(report, now) {
                continue;
            }
            self.prices.note_greatest(report.used, now);
            if self.reports.is_neighbour(report.node) {
                self.prices.note_neighbour(report.node, report.used, now);
            }
            if self.prices.go_by_reports(now) {
                for &neighbour in report.neighbours.iter().filter(|&&it| it != report.node) {
                    self.links.keep(now, &[report.node, neighbour]);
                }
            }
        }
    }

    /// Puts this node's news on a data packet, in place of the last transmitter's.
    fn add_reports(&mut self, ctx: &Context<'_>, extensions: &mut Vec<Extension>) {
        extensions.retain(|extension| extension.kind != Reports::KIND);
        if self.prices.go_by_reports(ctx.now()) {
            self.reports.review_own(ctx, &self.prices);
            let news = self.reports.news(&self.prices, ctx.now());
            extensions.extend((!news.0.is_empty()).then(|| news.to_extension()));
        }
    }

    /// Tells the neighbours of this node's share, if their estimate is wrong.
    fn consider_beacon(&mut self, ctx: &mut Context<'_>) {
        let (me, now) = (ctx.address(), ctx.now());
        if self.prices.go_by_reports(now) {
            // It is sent to one neighbour, and the rest overhear it.
            if let Some(neighbour) = self.reports.surest_neighbour()
                && self.reports.review_own(ctx, &self.prices)
            {
                let report = self.reports.news_of(me, now).to_extension();
                send_options(ctx, &[me, neighbour], vec![report]);
            }
        } else if self.prices.is_misjudged(ctx) {
            let message = beacon(self.prices.tell(ctx));
            ctx.transmit(Address::BROADCAST, Packet::control(me, Address::BROADCAST, 1, message));
        }
    }

    fn hear_broadcast(&mut self, ctx: &mut Context<'_>, from: Address, reception: Reception) {
        if self.on.power {
            self.power.hear(ctx, from, reception);
        }
    }

    fn set_tick(&mut self, ctx: &mut Context<'_>) {
        let delay = TICK.scaled(0.5 + ctx.random().unit());
        self.tick = Some(ctx.set_timer(delay));
    }
}

impl Variant for Node {
    fn learn(&mut self, ctx: &mut Context<'_>, sighting: &Sighting<'_>) {
        let (me, now) = (ctx.address(), ctx.now());
        self.links.learn(ctx, sighting);
        self.power.restore(ctx);
        self.prices.note_traffic(now);
        if self.prices.suits_reports() {
            self.hear_reports(me, sighting, now);
        }
        let Some(item) = Item::find(sighting.extensions) else { return };
        let burdens = item.burdens();
        if let Kind::Request { used, .. } = item.kind {
            self.prices.note_neighbour(sighting.path[sighting.transmitter], used, now);
        }
        let is_whole = match sighting.origin {
            Origin::Reply => burdens.len() + 2 == sighting.path.len(),
            _ => burdens.len() == sighting.transmitter,
        };
        // A node that does not run LAMP has added no burden, and the rest cannot be placed.
        if is_whole {
            self.prices.note_burdens(&sighting.path[1..], burdens, now);
        }
        if item.kind == Kind::Receipt && sighting.origin == Origin::Reply && self.on.trust {
            let is_own = sighting.path[0] == me;
            if !is_own || sighting.transmitter == 1 {
                self.trust.confirm(sighting.path, is_own, now);
            }
        }
    }

    fn prefetch_for(&mut self, transmitter: Address) {
        self.links.prefetch_for(transmitter);
        self.reports.prefetch();
    }

    fn forget_link(&mut self, now: Time, a: Address, b: Address) {
        self.links.forget_link(now, a, b);
        self.prices.note_break(now);
        self.power.doubt([a, b]);
        self.trust.excuse(a, b);
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Path> {
        let cheapest = self.cheapest(now, destination, &[]);
        cheapest.map_or_else(|| self.links.routes(now, destination), |route| vec![route])
    }

    fn table(&self, now: Time) -> Vec<Path> {
        let cheapest = self.costs(now).map(|cost| self.links.cheapest_to_all(now, cost));
        cheapest.unwrap_or_else(|| self.links.table(now))
    }

    /// The engine asks only whether there is one.
    fn best_route(&mut self, now: Time, destination: Address) -> Option<Path> {
        self.links.best_route(now, destination)
    }

    fn choose(&mut self, ctx: &mut Context<'_>, destination: Address, _: usize) -> Option<Choice> {
        let now = ctx.now();
        self.prices.note_traffic(now);
        let missed = self.trust.review(now);
        if missed > 0 {
            ctx.count("receipts_missed", missed);
        }
        let known = self.flows.get(&destination, now).copied();
        let mut flow = known.unwrap_or(Flow { sent: now, flooded: now, ..Flow::default() });
        let mut choice = Choice::from(self.route(now, destination)?);
        self.links.keep(now, &choice.route);
        let is_busy = self.on.ease && self.load.busy_share(ctx) > BUSY;
        choice.short_addresses = self.on.short && (is_busy || self.prices.matter(now));
        let gap = (now - std::mem::replace(&mut flow.sent, now)).min(Duration::from_secs(1));
        self.prices.charge(relays(&choice.route), gap, now);
        flow.unprobed_packets = flow.unprobed_packets.saturating_add(1);
        if self.should_probe(&flow, &choice.route, is_busy, now) {
            (flow.probed, flow.unprobed_packets) = (now, 0);
            choice.extensions.push(Item::new(Kind::Probe).emit(None));
            ctx.count("probes", 1);
            if self.on.trust {
                self.trust.expect(&choice.route, now);
            }
        }
        if self.should_flood(&mut flow, &choice.route, now) {
            (flow.flooded, choice.rediscover, self.patient) = (now, true, true);
        }
        self.flows.insert(destination, flow, now);
        self.add_reports(ctx, &mut choice.extensions);
        Some(choice)
    }

    fn salvage(&mut self, now: Time, ahead: &[Address]) -> Option<Path> {
        self.route(now, *ahead.last()?)
    }

    fn route_around(&mut self, now: Time, destination: Address, avoid: &[Address]) -> Option<Path> {
        let cheapest = self.cheapest(now, destination, avoid);
        cheapest.or_else(|| self.links.route_around(now, destination, avoid))
    }

    /// A probe tests the route that its source chose.
    fn salvages_early(&self, extensions: &[Extension]) -> bool {
        self.on.early && extensions.iter().all(|extension| extension.kind != Item::KIND)
    }

    fn route_to_offer(&mut self, now: Time, target: Address, avoid: &[Address]) -> Option<Path> {
        if self.is_quiet { None } else { self.links.route_to_offer(now, target, avoid) }
    }

    fn start_request(&mut self, ctx: &mut Context<'_>) -> Vec<Extension> {
        self.power.restore(ctx);
        let patient = std::mem::take(&mut self.patient);
        let avoided = self.trust.suspects(ctx.now(), if patient { MAX_AVOIDED } else { 0 });
        let kind = Kind::Request { used: self.prices.tell(ctx), patient, avoided };
        vec![Item::new(kind).emit(None)]
    }

    /// A dear node holds a request back, so that it finds the cheap ways first.
    fn treat(&mut self, ctx: &mut Context<'_>, request: &mut Request) -> Treatment {
        let Some(Item { kind: Kind::Request { patient, avoided, .. }, .. }) =
            Item::find(&request.extensions)
        else {
            return Treatment::Usual;
        };
        self.hear_broadcast(ctx, request.previous_hop(), request.reception);
        // A battery may be fitted after the link came up.
        if self.tick.is_none() && ctx.battery().is_some() {
            self.set_tick(ctx);
        }
        if avoided.contains(&request.previous_hop()) {
            return Treatment::Discard;
        }
        let (me, now, burden) = (ctx.address(), ctx.now(), self.prices.own_burden(ctx));
        let reported = self.reported_prices(now).map(|of| of(me).min(1.0));
        let price = reported.unwrap_or_else(|| self.prices.price_of(burden, now)).sqrt();
        let patience = if patient && reported.is_some() { PATIENCE_WITH_REPORTS } else { 1 };
        if request.target == me {
            return if patient { Treatment::Hold(COLLECTION * patience) } else { Treatment::Usual };
        }
        if !patient && price < 0.5 {
            return Treatment::Usual;
        }
        Treatment::Hold(LONGEST_HOLD.scaled(price) * patience + ctx.random().jitter(self.jitter))
    }

    fn select(&mut self, ctx: &mut Context<'_>, copies: &mut Vec<Request>) {
        let now = ctx.now();
        let cost = |copy: &Request| -> f64 {
            let hops = |it| 1.0 + self.prices.ceiling(now) * self.prices.price_of(it, now);
            Item::find(&copy.extensions).iter().flat_map(Item::burdens).map(hops).sum()
        };
        let is_target = copies.first().is_some_and(|copy| copy.target == ctx.address());
        // This node may be the only way on, so a source that has no route is never refused.
        let can_wait = |copy: &Request| {
            let kind = Item::find(&copy.extensions).map(|item| item.kind);
            matches!(kind, Some(Kind::Request { patient: true, .. }))
        };
        let is_needless =
            copies.len() >= ENOUGH_COPIES && self.prices.spare_floods(now) && can_wait(&copies[0]);
        copies.sort_by_cached_key(|copy| cost(copy).to_bits());
        copies.truncate(if is_target { ANSWERS } else { usize::from(!is_needless) });
    }

    fn reply(&mut self, ctx: &mut Context<'_>, request: &Request, _: &[Address]) -> Option<Reply> {
        let item = Item::find(&request.extensions).filter(|_| request.target == ctx.address())?;
        let extension = item.with_kind(Kind::Reply).emit(None);
        Some(Reply::after(ctx.random().jitter(self.jitter), vec![extension]))
    }

    fn relay(&mut self, ctx: &mut Context<'_>, extensions: &mut Vec<Extension>) {
        if !matches!(Item::find(extensions), Some(Item { kind: Kind::Request { .. }, .. })) {
            self.add_reports(ctx, extensions);
        }
        let Some(mut item) = Item::find(extensions) else { return };
        let burden = self.prices.own_burden(ctx);
        if let Kind::Request { used, .. } = &mut item.kind {
            *used = self.prices.tell(ctx);
        }
        let onward = item.emit(Some(burden));
        extensions.retain(|extension| extension.kind != Item::KIND);
        extensions.push(onward);
    }

    fn arrived(&mut self, _: &mut Context<'_>, extensions: &[Extension]) -> Option<Vec<Extension>> {
        let probe = Item::find(extensions).filter(|item| item.kind == Kind::Probe)?;
        Some(vec![probe.with_kind(Kind::Receipt).emit(None)])
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: &Packet, reception: Reception) {
        if let Some(used) = packet.carried_by(BEACONS).and_then(parse_beacon) {
            self.prices.note_neighbour(packet.source, used, ctx.now());
            self.hear_broadcast(ctx, packet.source, reception);
        }
    }

    fn channel_fades(&mut self) {
        self.links.channel_fades();
        self.is_quiet = self.on.quiet;
    }

    fn link_up(&mut self, ctx: &mut Context<'_>) {
        self.prices.fit(ctx.radio());
        if ctx.battery().is_some() {
            if self.on.sleep && ctx.radio().sleep_w.is_some() {
                ctx.set_listening(false);
                // The node before is likely to sleep too, and would miss the error.
                self.on.early = false;
            }
            self.set_tick(ctx);
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        if self.tick != Some(id) {
            return;
        }
        if self.on.beacons {
            self.consider_beacon(ctx);
        }
        self.set_tick(ctx);
    }
}
