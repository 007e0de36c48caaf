//! Subramanian, Anto, Vasudevan and Narayanasamy, "Multipath Power Sensitive Routing Protocol for
//! Mobile Ad Hoc Networks", section 4, as a variant of the DSR engine.

mod audit;
mod backlog;
mod expiry;
mod knowledge;
mod powers;
mod round;
mod searches;
#[cfg(test)]
mod tests;

use std::cell::RefCell;

use manet_core::{Address, Context, Definition, Duration, Factory, Parameters, Time};
use smallvec::SmallVec;

use crate::dsr::MAX_ROUTE_NODES;
use crate::dsr::{
    self, Cached, Choice, Engine, PathCache, Reply, Request, Sighting, Treatment, Variant,
};
use crate::shared::{ExpiringMap, Path};
use crate::wire::Extension;
use crate::wire::variants::power;
use backlog::Backlog;
use expiry::Expiry;
use knowledge::{Knowledge, Report};
use powers::{Powers, Threshold};
use round::Usage;
use searches::{Searches, Supply};

pub(crate) const DEFINITION: Definition = Definition::new(
    "mpsr",
    "Multipath Power Sensitive Routing: DSR that spreads data over routes by battery",
    // Two power options hold the longest route.
    dsr::framing(2 * 4 + 6 * MAX_ROUTE_NODES).reporting_battery(),
    configure,
);

#[derive(Clone, Copy, Debug)]
struct Settings {
    route_count: usize,
    round_packets: usize,
    reply_delay: Duration,
    max_reply_delay: Duration,
    refresh: Duration,
    refresh_packets: usize,
    extra_floods: bool,
    gathering: Duration,
    audit: bool,
    jitter: Duration,
}

#[rustfmt::skip]
fn configure(p: &mut Parameters<'_>) -> Factory {
    let as_published = [("refresh_s", "0"), ("extra_floods", "false"), ("gathering_ms", "0")];
    p.preset(&[("glomosim", &[dsr::Settings::GLOMOSIM, &as_published].concat())],
        "Run as published: on GloMoSim's DSR, and with none of our additions");
    let mut settings = Settings {
        route_count: p.count("route_count", 3, 1..=16,
            "Most routes kept for a destination (rCount)"),
        round_packets: p.count("round_packets", 12, 1..=10_000,
            "Packets that make one round (N_t)"),
        reply_delay: p.duration("reply_delay_ms", 2.0, 0.0..=1e3,
            "Greatest t in the reply delay (N / n) * t; the least is half of it"),
        max_reply_delay: p.duration("max_reply_delay_ms", 80.0, 0.0..=1e4,
            "Longest reply delay, however low the batteries"),
        refresh: p.duration("refresh_s", 5.0, 0.0..=1e6,
            "Least time between readings of the powers on a route in use; 0 for none"),
        refresh_packets: p.count("refresh_packets", 10, 1..=1_000_000,
            "Least packets that a route takes between two readings"),
        extra_floods: p.flag("extra_floods", true,
            "Flood for more routes while those held are too few and draining, or all spent"),
        gathering: p.duration("gathering_ms", 10.0, 0.0..=1e3,
            "How long a relay gathers copies of a request, to forward the best; 0 forwards the first"),
        audit: p.flag("audit", false,
            "Defend against liars: doubt a relay whose reports fall by less than the source's packets cost it"),
        jitter: Duration::ZERO,
    };
    let threshold = Threshold {
        level: p.real("threshold", 0.1, 0.0..=1.0,
            "Share of its full level below which a relay is spared (t_h)"),
        joules: p.real("threshold_j", 0.0, 0.0..=1e12,
            "The same as a remaining power; the higher of the two applies"),
    };
    let expiry = Expiry::new(
        p.real("expiry_factor", 1.25, 0.0..=1e3,
            "A route lasts this many times the mean lifetime of broken routes"),
        p.duration("min_expiry_s", 1.0, 0.01..=1e6,
            "Least time that a route lasts after it was last seen or used"),
    );
    let engine = dsr::Settings::read(p);
    settings.jitter = engine.jitter();
    Box::new(move |me| Box::new(Engine::new(me, engine, Mpsr::new(me, settings, threshold, expiry))))
}

struct Mpsr {
    settings: Settings,
    backlog: RefCell<Backlog>,
    packets_sent: u64,
    /// The paper's t for each request, by initiator and identification. One draw serves all its
    /// copies, since separate draws would shuffle the order of the replies.
    draws: ExpiringMap<(Address, u16), Duration>,
    searches: Searches,
}

impl Mpsr {
    fn new(me: Address, settings: Settings, threshold: Threshold, expiry: Expiry) -> Self {
        let cache = PathCache::new(settings.route_count);
        let powers = Powers::new(threshold).with_audits(settings.audit);
        Self {
            settings,
            backlog: Backlog::new(Knowledge { me, cache, powers, expiry }).into(),
            packets_sent: 0,
            draws: ExpiringMap::new(256, Duration::from_secs(10)),
            searches: Searches::default(),
        }
    }

    fn knowledge(&mut self) -> &mut Knowledge {
        self.backlog.get_mut().knowledge()
    }

    /// Corrects each report by what is known of its node's honesty.
    fn audit(&mut self, ctx: &mut Context<'_>, reports: &mut [Report]) {
        let powers = &mut self.knowledge().powers;
        powers.read_own(ctx);
        for Report { node, power, first_hand } in reports {
            if let Some(is_doubted) = powers.audit(ctx.now(), *node, power, *first_hand) {
                ctx.count("audits", 1);
                ctx.count("audits_failed", is_doubted.into());
            }
        }
    }
}

impl Variant for Mpsr {
    fn learn(&mut self, ctx: &mut Context<'_>, sighting: &Sighting<'_>) {
        let (me, now) = (ctx.address(), ctx.now());
        if !sighting.extensions.is_empty() {
            let mut reports: SmallVec<[Report; 16]> = SmallVec::new();
            let mut nodes = sighting.path.iter().enumerate();
            // An option that makes no sense gives no report.
            _ = power::visit(sighting.extensions, |power| {
                if let Some(((index, &node), power)) = nodes.next().zip(power)
                    && node != me
                {
                    reports.push(Report { node, power, first_hand: index <= sighting.proven });
                }
            });
            if self.settings.audit {
                self.audit(ctx, &mut reports);
            }
            self.backlog.get_mut().note_powers(now, ctx.battery(), &reports);
        }
        self.backlog.get_mut().learn(now, sighting.ways_from(me));
    }

    fn prefetch_for(&mut self, _transmitter: Address) {
        self.backlog.get_mut().prefetch();
    }

    fn forget_link(&mut self, now: Time, a: Address, b: Address) {
        self.backlog.get_mut().forget_link(now, [a, b]);
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Path> {
        self.backlog.borrow_mut().knowledge().routes(now, destination)
    }

    fn table(&self, now: Time) -> Vec<Path> {
        let mut backlog = self.backlog.borrow_mut();
        let known = backlog.knowledge();
        known.cache.destinations().flat_map(|destination| known.routes(now, destination)).collect()
    }

    fn choose(
        &mut self,
        ctx: &mut Context<'_>,
        destination: Address,
        bytes: usize,
    ) -> Option<Choice> {
        let now = ctx.now();
        let Knowledge { cache, powers, expiry, .. } = self.backlog.get_mut().knowledge();
        let own = powers.read_own(ctx);
        let cost_j = powers::relay_cost_j(ctx.radio(), bytes);
        let rank = |route: &[Address]| powers.rank(now, route);
        let routes = cache.rank_live(destination, now, expiry.timeout(now), rank);
        let allowance = |cached: &Cached<Usage>| powers.safe_packets(now, cached.route(), cost_j);
        let allowances: SmallVec<[u64; 4]> = routes.iter().map(allowance).collect();
        let turn = round::next_turn(routes, &allowances, self.settings.round_packets as u64);

        let Some(&best_packets) = allowances.iter().max() else {
            self.searches.start_over(destination);
            return None;
        };
        let supply = Supply {
            routes: routes.len(),
            full: routes.len() >= self.settings.route_count,
            best_packets,
        };

        // With no route above the threshold, the best one is still better than none.
        let place = turn.unwrap_or(0);
        let cached = routes.get_mut(place)?;
        self.packets_sent += 1;
        cached.notes.turn = self.packets_sent;
        let mut choice = Choice::from(cached.route().clone());
        cached.notes.unread += 1;
        powers.debit(now, &choice.route, cost_j);
        let is_due = self.settings.refresh > Duration::ZERO
            && cached.notes.unread >= self.settings.refresh_packets
            && powers.any_stale(now, &choice.route, self.settings.refresh);
        if is_due || powers.any_awaited(now, &choice.route) {
            cached.notes.unread = 0;
            choice.extensions = power::emit(&[Some(own)]);
        }
        cache.note_use(destination, place, now);
        choice.rediscover =
            self.settings.extra_floods && self.searches.is_due(now, destination, supply);
        Some(choice)
    }

    fn route_to_offer(&mut self, now: Time, target: Address, avoid: &[Address]) -> Option<Path> {
        let known = self.knowledge();
        let fit = known.fit_to_offer(now, target, avoid);
        fit.min_by_key(|route| known.powers.rank(now, route)).cloned()
    }

    /// Every route that a flood finds leads through the copies that the relays forwarded. If those are
    /// simply the first, the destination may be offered no way round a weak node.
    fn treat(&mut self, ctx: &mut Context<'_>, request: &mut Request) -> Treatment {
        let Settings { gathering, jitter, .. } = self.settings;
        let has_choice = gathering > Duration::ZERO
            && !request.relays().is_empty()
            && request.target != ctx.address()
            && self.knowledge().would_choose_among(ctx.now(), request);
        if has_choice {
            Treatment::Hold(gathering + ctx.random().jitter(jitter))
        } else {
            Treatment::Usual
        }
    }

    fn select(&mut self, ctx: &mut Context<'_>, copies: &mut Vec<Request>) {
        let (now, me) = (ctx.now(), ctx.address());
        let powers = &mut self.knowledge().powers;
        powers.read_own(ctx);
        let best = copies.drain(..).min_by_key(|copy| {
            let route: Path = copy.path().iter().copied().chain([me]).collect();
            powers.rank(now, &route)
        });
        copies.extend(best);
    }

    fn reply(
        &mut self,
        ctx: &mut Context<'_>,
        request: &Request,
        route: &[Address],
    ) -> Option<Reply> {
        let now = ctx.now();
        let powers = &mut self.backlog.get_mut().knowledge().powers;
        powers.read_own(ctx);
        let request = (request.initiator(), request.id);
        let t = self.draws.get(&request, now).copied().unwrap_or_else(|| {
            let t = self.settings.reply_delay.scaled(ctx.random().between(0.5, 1.0));
            self.draws.insert(request, t, now);
            t
        });
        // Equation 1.
        let delay = t.scaled(powers.hops_per_power(now, route));
        let reports: Vec<_> = route.iter().map(|&node| powers.get(now, node)).collect();
        let delay = delay.min(self.settings.max_reply_delay);
        Some(Reply::after(delay, power::emit(&reports)))
    }

    fn start_request(&mut self, ctx: &mut Context<'_>) -> Vec<Extension> {
        power::emit(&[Some(self.knowledge().powers.read_own(ctx))])
    }

    fn relay(&mut self, ctx: &mut Context<'_>, extensions: &mut Vec<Extension>) {
        let mut reports = power::parse(extensions).unwrap_or_default();
        if (1..MAX_ROUTE_NODES).contains(&reports.len()) {
            reports.push(Some(self.knowledge().powers.read_own(ctx)));
            extensions.retain(|extension| extension.kind != power::OPTION);
            extensions.extend(power::emit(&reports));
        }
    }

    fn arrived(
        &mut self,
        ctx: &mut Context<'_>,
        extensions: &[Extension],
    ) -> Option<Vec<Extension>> {
        let mut reading: Vec<Extension> = extensions
            .iter()
            .filter(|extension| extension.kind == power::OPTION)
            .cloned()
            .collect();
        self.relay(ctx, &mut reading);
        (!reading.is_empty()).then_some(reading)
    }
}
