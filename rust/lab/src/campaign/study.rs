//! A study: a file of sweeps and claims, as `manet reproduce` runs it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use manet_core::{Registry, suggest};
use serde::Deserialize;

use super::folder;
use super::manifest::{FORMAT, RELEASE};
use super::resolve::{Campaign, SweepRequest, Variant};
use crate::{Backend, Error, Supervision};

const BUILT_IN: [(&str, &str); 9] = [
    ("mpsr", include_str!("../../studies/mpsr.toml")),
    ("sdmr", include_str!("../../studies/sdmr.toml")),
    ("dabr", include_str!("../../studies/dabr.toml")),
    ("optimal", include_str!("../../studies/optimal.toml")),
    ("disjoint", include_str!("../../studies/disjoint.toml")),
    ("attacks", include_str!("../../studies/attacks.toml")),
    ("broch", include_str!("../../studies/broch.toml")),
    ("das", include_str!("../../studies/das.toml")),
    ("lifetime", include_str!("../../studies/lifetime.toml")),
];
/// The first studies are those of the papers whose protocols are here, and make up [`ALL`].
const PAPERS: usize = 5;
const ALL: &str = "all";
const QUICK_SEEDS: u64 = 3;

/// A study to run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// A built-in study, `all` five papers, a study's file, or the folder of a campaign to repeat.
    pub name: PathBuf,
    /// Whether to make few and short runs, which show only that the study works.
    pub quick: bool,
    /// The number of seeds, in place of the study's own.
    pub seeds: Option<u64>,
    /// The host, in place of the study's own.
    pub backend: Option<Backend>,
    /// For how long a protocol may seem to hang while it reads its parameters.
    pub patience_s: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StudyFile {
    version: Option<u32>,
    title: String,
    seeds: Option<u64>,
    #[serde(default)]
    backend: Backend,
    #[serde(default)]
    variants: BTreeMap<String, Variant>,
    /// Changes to the scenario of every sweep.
    #[serde(default)]
    set: Vec<String>,
    sweeps: Vec<SweepRequest>,
}

impl Study {
    /// The study `name`, as it stands.
    pub fn new(name: impl Into<PathBuf>) -> Self {
        Self {
            name: name.into(),
            quick: false,
            seeds: None,
            backend: None,
            patience_s: Supervision::PATIENCE_S,
        }
    }

    /// The file of a built-in study.
    pub fn built_in(name: &str) -> Result<&'static str, Error> {
        let found = BUILT_IN.iter().find(|(known, _)| *known == name);
        let unknown = || suggest::unknown("study", name, &BUILT_IN.map(|(name, _)| name));
        found.map(|(_, text)| *text).ok_or_else(|| Error::Input(unknown()))
    }

    /// Checks it all, and fixes every scenario. The report will show `command` as what made it.
    pub fn resolve(&self, registry: &Registry, command: &str) -> Result<Campaign, Error> {
        let name = self.name.to_string_lossy();
        let mut files = Vec::new();
        let wanted = BUILT_IN.iter().take(if name == ALL { PAPERS } else { usize::MAX });
        for (known, text) in wanted.filter(|(known, _)| [ALL, known].contains(&&*name)) {
            files.push(StudyFile::parse(Path::new(known), text)?);
        }
        if files.is_empty() {
            if folder::holds_campaign(&self.name) {
                return self.repeat(registry, command);
            }
            files.push(StudyFile::parse(&self.name, &self.read()?)?);
        }

        let mut title =
            if name == ALL { "Five papers reproduced" } else { &files[0].title }.to_owned();
        if self.quick {
            title += " (a quick run: too short to judge the claims)";
        }
        let mut campaign = Campaign::new(title, command, self.backend.unwrap_or(files[0].backend));
        for file in files {
            for mut sweep in file.sweeps {
                let place = format!("{name}: sweep `{}`", sweep.name);
                sweep.set.splice(..0, file.set.iter().cloned());
                if self.quick {
                    sweep.set.append(&mut sweep.quick);
                }
                let seeds = self.seeds.or(self.quick.then_some(QUICK_SEEDS));
                sweep.seeds = seeds.or(sweep.seeds).or(file.seeds);
                campaign
                    .add(registry, sweep, &file.variants, self.patience_s)
                    .map_err(|error| error.within(&place))?;
            }
        }
        Ok(campaign)
    }

    fn read(&self) -> Result<String, Error> {
        let path = &self.name;
        if !path.is_file() {
            let known: Vec<&str> = BUILT_IN.iter().map(|(name, _)| *name).chain([ALL]).collect();
            let unknown = suggest::unknown("study", &path.to_string_lossy(), &known);
            return Err(Error::at(path, format!("no such file or campaign, and {unknown}")));
        }
        Ok(manet_scenario::read_text(path)?)
    }

    /// The campaign of another folder, for this release to run.
    fn repeat(&self, registry: &Registry, command: &str) -> Result<Campaign, Error> {
        if self.quick {
            return Err(Error::at(&self.name, "is a campaign's folder, which has no quick form"));
        }
        let mut campaign = folder::read_campaign(&self.name)?;
        let manifest = &mut campaign.manifest;
        (manifest.manet, manifest.command) = (RELEASE.to_owned(), command.to_owned());
        manifest.backend = self.backend.unwrap_or(manifest.backend);
        for sweep in &mut manifest.sweeps {
            sweep.seeds = self.seeds.unwrap_or(sweep.seeds);
            sweep.series.iter().try_for_each(|series| {
                manifest.backend.admit(registry, &series.protocol).map(drop)
            })?;
        }
        manifest.check().map_err(Error::Input)?;
        Ok(campaign)
    }
}

impl StudyFile {
    fn parse(path: &Path, text: &str) -> Result<Self, Error> {
        let mut file: Self = toml::from_str(text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
            Error::Input(format!("{}:{line}: {}", path.display(), error.message().trim_end()))
        })?;
        if file.version.is_some_and(|version| version != FORMAT) {
            let problem = format!("version must be {FORMAT}, the format that this release reads");
            return Err(Error::at(path, problem));
        }
        if file.sweeps.is_empty() || file.sweeps.iter().any(|sweep| sweep.name.is_empty()) {
            return Err(Error::at(path, "needs one [[sweeps]] at least, each with a name"));
        }
        // A scenario's file is relative to the study's, and a built-in name has no extension.
        let folder = path.parent().unwrap_or(path);
        for scenario in file.sweeps.iter_mut().filter_map(|sweep| sweep.scenario.as_mut()) {
            if scenario.extension().is_some() || scenario.components().count() > 1 {
                *scenario = folder.join(&scenario);
            }
        }
        Ok(file)
    }
}
