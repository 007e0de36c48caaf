//! Turns what was asked for into a campaign that names no file outside itself.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use manet_core::Registry;
use manet_scenario::{Plan, Scenario};
use serde::Deserialize;

use super::configuring::guarded;
use super::manifest::{FORMAT, Manifest, Point, RELEASE, Series, Sweep, is_plain};
use super::record::checksum;
use super::vary::{self, Axis};
use crate::analysis::claim::Claim;
use crate::analysis::{figures, lifetime_bound};
use crate::{Backend, Error, report};

/// A checked campaign, with every scenario and every file that those name.
#[derive(Clone, Debug)]
pub struct Campaign {
    pub(super) manifest: Manifest,
    /// The content of each of the manifest's files.
    pub(super) files: BTreeMap<String, Vec<u8>>,
    pub(super) warnings: BTreeSet<String>,
}

/// A sweep as a study's file or the command line gives it.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct SweepRequest {
    pub(super) name: String,
    pub(super) title: String,
    pub(super) about: String,
    pub(super) axis: Option<String>,
    /// With none, `set` changes the default scenario.
    pub(super) scenario: Option<PathBuf>,
    pub(super) set: Vec<String>,
    /// More changes, for a quick run.
    pub(super) quick: Vec<String>,
    pub(super) protocols: Vec<String>,
    pub(super) vary: Vec<String>,
    /// Keys that change in step with the first varied one, each as `KEY=V1,V2`.
    pub(super) along: Vec<String>,
    pub(super) seeds: Option<u64>,
    pub(super) figures: Vec<String>,
    pub(super) claims: Vec<Claim>,
}

/// A protocol with some of its parameters set. It can't change the movement or the traffic.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Variant {
    protocol: String,
    set: Vec<String>,
}

impl Campaign {
    pub(super) fn new(title: String, command: &str, backend: Backend) -> Self {
        let manifest = Manifest {
            version: FORMAT,
            manet: RELEASE.to_owned(),
            title,
            command: command.to_owned(),
            backend,
            sweeps: Vec::new(),
            files: BTreeMap::new(),
        };
        Self { manifest, files: BTreeMap::new(), warnings: BTreeSet::new() }
    }

    /// Where the runs will not do all that their files ask.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    pub(super) fn add(
        &mut self,
        registry: &Registry,
        request: SweepRequest,
        variants: &BTreeMap<String, Variant>,
        patience_s: f64,
    ) -> Result<(), Error> {
        let series: Vec<Series> =
            request.protocols.iter().map(|name| series(name, variants)).collect();
        series.iter().try_for_each(|series| {
            self.manifest.backend.admit(registry, &series.protocol).map(drop)
        })?;
        let axes = axes(&request)?;
        let companions = vary::companions(&request.along, &axes)?;
        let mut base = match &request.scenario {
            Some(name) => Scenario::open(name, &[])?,
            None => Scenario::parse("the default scenario", "")?,
        };
        request.set.iter().try_for_each(|assignment| base.set(assignment))?;

        let usual = || figures::USUAL.map(str::to_owned).into();
        let mut sweep = Sweep {
            name: request.name,
            title: request.title,
            about: request.about,
            axis: request.axis,
            seeds: request.seeds.unwrap_or(10),
            series,
            keys: axes.iter().map(|axis| axis.key.clone()).collect(),
            points: Vec::new(),
            figures: if request.figures.is_empty() { usual() } else { request.figures },
            claims: request.claims,
            settings: Vec::new(),
        };
        let mut copies = BTreeMap::new();
        for (index, values) in vary::points(&axes)?.into_iter().enumerate() {
            let name = sweep.file_name(&format!("{}.toml", index + 1));
            sweep.points.push(Point { values, scenario: name.clone() });
            let mut assignments = sweep.assignments(index);
            assignments.extend(companions.iter().map(|axis| axis.assignment(index)));
            let located = |error: Error| {
                let at = format!("with {}", assignments.join(" and "));
                if assignments.is_empty() { error } else { error.within(at) }
            };
            let (mut scenario, plan) = self
                .checked(registry, &base, &assignments, &sweep.series, patience_s)
                .map_err(located)?;
            if sweep.needs_bound() {
                lifetime_bound::check(&plan).map_err(Error::Input).map_err(located)?;
            }
            if index == 0 {
                sweep.settings = report::settings(&plan);
            }
            self.take_in_files(&mut scenario, &mut copies)?;
            self.keep(name, scenario.to_toml().into_bytes());
        }
        self.manifest.sweeps.push(sweep);
        self.manifest.check().map_err(Error::Input)
    }

    /// The scenario of one point, so that a mistake shows now and not halfway through the runs.
    fn checked(
        &mut self,
        registry: &Registry,
        base: &Scenario,
        assignments: &[String],
        all: &[Series],
        patience_s: f64,
    ) -> Result<(Scenario, Plan), Error> {
        let with = |scenario: &Scenario, assignments: &[String]| {
            let mut scenario = scenario.clone();
            assignments
                .iter()
                .try_for_each(|assignment| scenario.set(assignment))
                .map(|()| scenario)
        };
        let scenario = with(base, assignments)?;
        let plan = scenario.plan(1)?;
        self.warnings.extend(plan.warnings.iter().cloned());
        for series in all {
            let framing =
                self.manifest.backend.admit(registry, &series.protocol)?.map(|it| it.framing);
            plan.admit(&series.protocol, framing.as_ref()).map_err(Error::Input)?;
            let (scenario, protocol, registry) =
                (with(&scenario, &series.set)?, series.protocol.clone(), registry.clone());
            guarded(patience_s, move || scenario.settings(&protocol, &registry))??;
        }
        Ok((scenario, plan))
    }

    /// Points the scenario at copies of the files that it names.
    fn take_in_files(
        &mut self,
        scenario: &mut Scenario,
        copies: &mut BTreeMap<PathBuf, String>,
    ) -> Result<(), Error> {
        for (key, path) in scenario.files() {
            if !copies.contains_key(&path) {
                let bytes = fs::read(&path).map_err(|error| Error::at(&path, error))?;
                let name = format!("{}-{}", &checksum(&bytes)[..8], plain_file_name(&path));
                self.keep(name.clone(), bytes);
                copies.insert(path.clone(), name);
            }
            scenario.set(&format!("{key}=\"{}\"", copies[&path]))?;
        }
        Ok(())
    }

    fn keep(&mut self, name: String, bytes: Vec<u8>) {
        self.manifest.files.insert(name.clone(), checksum(&bytes));
        self.files.insert(name, bytes);
    }
}

fn series(name: &str, variants: &BTreeMap<String, Variant>) -> Series {
    let (variant, name) = (variants.get(name), name.trim().to_owned());
    let Some(Variant { protocol, set }) = variant.or(variants.get(&name)) else {
        return Series { protocol: name.clone(), name, set: Vec::new() };
    };
    let set = set.iter().map(|assignment| format!("protocol.{protocol}.{assignment}")).collect();
    Series { name, protocol: protocol.clone(), set }
}

fn axes(request: &SweepRequest) -> Result<Vec<Axis>, Error> {
    let axes = request.vary.iter().map(|text| Axis::parse(text)).collect::<Result<Vec<_>, _>>()?;
    let mut fixed = request.set.iter().filter_map(|text| Some(text.split_once('=')?.0.trim()));
    match fixed.find(|key| axes.iter().any(|axis| axis.key == *key)) {
        Some(key) => Err(Error::Input(format!("{key} is both set and varied; give it once"))),
        None => Ok(axes),
    }
}

fn plain_file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name: Vec<char> = name.chars().map(|c| if is_plain(c) { c } else { '_' }).collect();
    // The end holds the extension.
    name[name.len().saturating_sub(100)..].iter().collect()
}
