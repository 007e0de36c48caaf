//! When a request is due: the paper's RELAX (section 4.1) under each mapping (sections 4 and 5).

use std::rc::Rc;

use manet_core::{Address, Context, Duration, Parameters, Time};

use super::history::{Flood, History};
use super::metric::{Link, Metric};
use crate::shared::{DuplicateCache, ExpiringMap, LoadMeter};
use crate::wire::Extension;
use crate::wire::variants::path_value::PathValue;

const FLOODS: usize = 1024;
/// That of DSR and AODV, for a request that is not held.
const PLAIN_JITTER: Duration = Duration::from_millis(10);
/// How long a flood is remembered beyond the longest wait.
const MEMORY: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mapping {
    /// Due at the request's start plus D(p), by a clock that all nodes share.
    Global,
    /// Waits for the growth of D(p) over the last link (equation 7).
    Differential,
    /// Waits for d(c) of the last link, and carries no value (definition 2).
    Local,
}

/// What becomes of a delay that would be too long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cap {
    Squeeze,
    Constant,
    Discard,
}

/// One copy of a request.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    pub(crate) flood: Flood,
    pub(crate) neighbour: Address,
    pub(crate) signal_w: Option<f64>,
}

/// The best copy of a request so far.
#[derive(Clone, Copy, Debug)]
struct Best {
    /// Less is better.
    rank: f64,
    due: Time,
    /// One draw serves all copies, so that it reorders none of them.
    jitter: Duration,
}

/// A metric and a mapping, which all nodes share.
#[derive(Clone)]
pub(crate) struct Rules {
    metric: Rc<dyn Metric>,
    /// The type of the field that carries a path's value.
    kind: u8,
    mapping: Mapping,
    cap: Cap,
    pub(crate) max_delay: Duration,
    jitter: Duration,
    quick_first: bool,
    delaying_share: f64,
}

impl Rules {
    #[rustfmt::skip]
    pub(crate) fn read(p: &mut Parameters<'_>, metric: Rc<dyn Metric>, kind: u8) -> Self {
        let mapping = p.choice("mapping", ("differential", Mapping::Differential),
            &[("global", Mapping::Global), ("local", Mapping::Local)],
            "Whether a node waits by the path's value, by that and a shared clock, or by the last link alone");
        if mapping == Mapping::Local && let Err(reason) = metric.check_local() {
            p.refuse("mapping", format!("is local, which cannot be optimal: {reason}"));
        }
        let max_delay = p.duration("max_delay_s", 2.0, 0.0..=3600.0,
            "Longest delay of a path, or of a link under the local mapping; retries wait that much longer");
        let needed_s = 2.0 * metric.longest_link_s();
        if mapping == Mapping::Local && max_delay.as_secs_f64() < needed_s {
            p.refuse("max_delay_s", format!(
                "must be at least {needed_s}, twice the wait of the lowest level, or the cap undoes theorem 1"));
        }
        Self {
            metric,
            kind,
            mapping,
            max_delay,
            cap: p.choice("cap", ("squeeze", Cap::Squeeze),
                &[("constant", Cap::Constant), ("discard", Cap::Discard)],
                "Whether long delays are squeezed under the limit in order, cut to it, or end the request"),
            jitter: p.duration("jitter_ms", 1.0, 0.0..=1e3,
                "Longest random wait added where frames can collide, to part nodes that tie"),
            quick_first: p.flag("quick_first", false,
                "Find any route with a flood that no node holds, and then the best one while data flows"),
            delaying_share: p.real("delaying_share", 1.0, 0.0..=1.0,
                "Chance that a node holds requests; any other forwards the first copy as it came"),
        }
    }

    /// Whether nodes keep a path's value up to date in every request, and rank copies by it.
    pub(crate) fn always_ranks(&self) -> bool {
        !self.is_local()
            && !self.quick_first
            && self.delaying_share == 1.0
            && self.max_delay > Duration::ZERO
    }

    pub(crate) fn is_local(&self) -> bool {
        self.mapping == Mapping::Local
    }

    /// The delay within its limit, or `None` if the request is to be discarded.
    fn capped(&self, delay_s: f64) -> Option<Duration> {
        let limit_s = self.max_delay.as_secs_f64();
        let capped_s = match self.cap {
            _ if !delay_s.is_finite() => return None,
            Cap::Discard if delay_s > limit_s => return None,
            Cap::Discard | Cap::Constant => delay_s.min(limit_s),
            Cap::Squeeze => squeeze(delay_s, limit_s),
        };
        Some(Duration::from_secs_f64(capped_s))
    }
}

/// `value` itself up to half of `limit`. Greater ones keep their order, but never pass the limit.
pub(super) fn squeeze(value: f64, limit: f64) -> f64 {
    let knee = limit / 2.0;
    if value <= knee { value } else { limit - knee * knee / value }
}

/// One node's part in Dijkstra's algorithm.
pub(crate) struct Schedule {
    rules: Rules,
    best: ExpiringMap<Flood, Best>,
    /// `None` if the metric reads neither.
    estimates: Option<Box<(History, LoadMeter)>>,
    /// Whether this node holds requests, once that is drawn.
    delays: Option<bool>,
    /// The targets of quick requests that have yet to be followed up.
    unrefined: DuplicateCache<Address>,
}

impl Schedule {
    pub(crate) fn new(rules: &Rules) -> Self {
        Self {
            rules: rules.clone(),
            best: ExpiringMap::new(FLOODS, rules.max_delay + MEMORY),
            estimates: (rules.metric.reads_estimates())
                .then(|| Box::new((History::new(), LoadMeter::default()))),
            delays: (rules.delaying_share == 1.0).then_some(true),
            unrefined: DuplicateCache::new(FLOODS, MEMORY),
        }
    }

    /// What a request carries as it sets out.
    pub(crate) fn start(&self, now: Time) -> Vec<Extension> {
        if self.rules.is_local() || self.rules.quick_first {
            Vec::new()
        } else {
            self.refining(now)
        }
    }

    /// What a request carries that follows a quick one. The field is what has nodes hold it.
    pub(crate) fn refining(&self, now: Time) -> Vec<Extension> {
        vec![self.empty_path(now).emit(self.rules.kind)]
    }

    /// Notes that the node has no route to `target`, so that the next one comes from a discovery.
    pub(crate) fn lacks_route(&mut self, now: Time, target: Address) {
        if self.rules.quick_first {
            self.unrefined.insert(target, (), now);
        }
    }

    /// Whether the route that data now takes to `target` was found quickly. It says so once.
    pub(crate) fn should_refine(&mut self, now: Time, target: Address) -> bool {
        let due = self.unrefined.contains(&target, now);
        if due {
            self.unrefined.remove(&target);
        }
        due
    }

    /// The delay that the path in `extensions` stands for. Less is better.
    pub(crate) fn rank(&self, ctx: &Context<'_>, extensions: &[Extension]) -> Option<f64> {
        let field = extensions.iter().find(|field| field.kind == self.rules.kind)?;
        Some(self.rules.metric.delay_s(ctx, PathValue::parse(field).ok()?.value))
    }

    /// Notes a copy for the delivery history. Every copy counts, even one that is late or looped.
    pub(crate) fn hear(&mut self, now: Time, flood: Flood, neighbour: Address) {
        if let Some((history, _)) = self.estimates.as_deref_mut() {
            history.hear(now, flood, neighbour);
        }
    }

    /// If this copy is the best yet, adds its last link to `extensions` and returns how long from
    /// now it is due. But for jitter, that is no later than the copy before it was.
    pub(crate) fn relax(
        &mut self,
        ctx: &mut Context<'_>,
        arrival: Arrival,
        extensions: &mut Vec<Extension>,
    ) -> Option<Duration> {
        let Rules { kind, quick_first, delaying_share, .. } = self.rules;
        let is_quick = quick_first && extensions.iter().all(|field| field.kind != kind);
        if is_quick || !*self.delays.get_or_insert_with(|| ctx.random().unit() < delaying_share) {
            return self.take_first(ctx, arrival.flood);
        }
        let (now, link) = (ctx.now(), self.measure(ctx, arrival));
        let rules = &self.rules;
        // A request that a plain node started, or stripped, counts from here.
        let mut path = self.empty_path(now);
        let field = extensions.iter().find(|field| field.kind == rules.kind);
        if let Some(Ok(carried)) = field.map(PathValue::parse)
            && !rules.is_local()
        {
            path.value = carried.value;
            path.started = path.started.map(|now| carried.started.unwrap_or(now).min(now));
        }
        let spent = rules.capped(rules.metric.delay_s(ctx, path.value))?;
        path.value = rules.metric.extend(ctx, path.value, &link);
        let delay_s = rules.metric.delay_s(ctx, path.value);
        let delay = rules.capped(delay_s)?;
        // Delays are rounded before they are subtracted, so no error builds up along a path.
        let due = path.started.map_or(now + (delay - spent), |started| started + delay);
        // With no waits at all, the first copy wins.
        let by_time = rules.is_local() || rules.max_delay == Duration::ZERO;
        let rank = if by_time { due.as_secs_f64() } else { delay_s };

        let best = match self.best.get(&arrival.flood, now) {
            Some(best) if best.rank <= rank => return None,
            Some(best) => Best { rank, due: due.min(best.due), ..*best },
            None => {
                let most = if ctx.radio().collisions { rules.jitter } else { Duration::ZERO };
                Best { rank, due, jitter: ctx.random().jitter(most) }
            }
        };
        self.best.insert(arrival.flood, best, now);
        if !rules.is_local() {
            extensions.retain(|field| field.kind != rules.kind);
            extensions.push(path.emit(rules.kind));
        }
        // Even a request that is overdue by the shared clock must not leave with its neighbours'.
        Some(best.due - now + best.jitter)
    }

    /// Plain flooding: the first copy goes on after the usual jitter.
    fn take_first(&mut self, ctx: &mut Context<'_>, flood: Flood) -> Option<Duration> {
        let now = ctx.now();
        if self.best.contains(&flood, now) {
            return None;
        }
        let most = if ctx.radio().collisions { PLAIN_JITTER } else { Duration::ZERO };
        let jitter = ctx.random().jitter(most);
        self.best.insert(flood, Best { rank: f64::NEG_INFINITY, due: now, jitter }, now);
        Some(jitter)
    }

    fn empty_path(&self, now: Time) -> PathValue {
        let started = (self.rules.mapping == Mapping::Global).then_some(now);
        PathValue { value: self.rules.metric.empty(), started }
    }

    fn measure(&mut self, ctx: &Context<'_>, arrival: Arrival) -> Link {
        let Arrival { neighbour, signal_w, .. } = arrival;
        let Some((history, load)) = self.estimates.as_deref_mut() else {
            return Link { neighbour, signal_w, reliability: f64::NAN, bandwidth_mbps: f64::NAN };
        };
        let fixed = ctx.link(neighbour);
        let heard = || history.reliability(ctx.now(), neighbour);
        let reliability = fixed.reliability.unwrap_or_else(heard);
        let bandwidth_mbps = fixed.bandwidth_mbps.unwrap_or_else(|| load.free_mbps(ctx));
        Link { neighbour, signal_w, reliability, bandwidth_mbps }
    }
}
