//! The checkpoint file.
//!
//! A line `aerograd checkpoint VERSION`, a line with the CRC-32 of the rest in hexadecimal, and then the contents: in
//! format 2 a [`schema::File`] and the states that are appended to it, and in format 1 a line of JSON that identifies the run and then its progress.

use std::io::{BufRead, BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::identity::{COMMAND, GEOMETRY, TOLERANCE};
use super::shares::{Appendix, checksum_of_rest, read_shares};
use super::{Identity, Run, first, schema, translate, write_whole};
use crate::aero::{Case, Doubt, Meshed, Observer, PolarPoint, Saved};
use crate::mesh::Edition;
use crate::problem::{Defaults, Domain, InputError, Problem, StudyError};
use crate::ranks;

pub(crate) const FILE_NAME: &str = "checkpoint";

const SIGNATURE: &str = "aerograd checkpoint ";
const VERSION: u32 = 2;
/// Of the file, for each rank.
const LARGEST_SHARE: u64 = 16 << 30;
const LONGEST_LINE: u64 = 100;

/// By their number in the file.
const DEFAULTS: [Defaults; 2] = [Defaults::First, Defaults::Latest];

const DAMAGED: &str = "the checkpoint is damaged";
const MISFIT: &str = "the checkpoint's contents do not fit this problem";

/// Where a run saves its progress.
pub(crate) struct Checkpoint<'a> {
    pub folder: &'a Path,
    pub identity: Identity,
    pub meshed: &'a Meshed,
    pub defaults: Defaults,
}

impl Checkpoint<'_> {
    /// Without progress it marks the start of a run, so that this can be resumed however early it is killed.
    pub fn save(&self, progress: Option<Saved>, doubts: Vec<Doubt>) -> Result<(), StudyError> {
        let mut progress = progress.map(translate::write_progress);
        let states = Appendix::take(progress.as_mut());
        let defaults = DEFAULTS.iter().take_while(|&&known| known != self.defaults).count();
        let head = (ranks::own() == 0).then(|| {
            let (identity, mesh, mut head) = (self.identity.clone(), translate::write_mesh(self.meshed), Vec::new());
            let file = schema::File { identity, mesh, progress, defaults, doubts, appended: states.lengths() };
            ciborium::into_writer(&file, &mut head).expect("memory takes any bytes");
            head
        });
        write_whole(&self.folder.join(FILE_NAME), |out| {
            let head = head.unwrap_or_default();
            writeln!(out, "{SIGNATURE}{VERSION}\n{:08x}", states.checksum(&head))?;
            out.write_all(&head)?;
            states.write(out)
        })
    }
}

/// The checkpoint of an earlier run.
pub(crate) struct Stored {
    path: PathBuf,
    identity: Identity,
    /// `None` in format 1.
    meshed: Option<Meshed>,
    progress: Option<Saved>,
    defaults: Defaults,
    doubts: Vec<Doubt>,
}

impl Stored {
    pub fn read(folder: &Path) -> Result<Self, InputError> {
        let path = folder.join(FILE_NAME);
        let (ranks, largest) = (ranks::count() as f64, LARGEST_SHARE * ranks::count() as u64);
        crate::memory::check_reading(&path, largest, 3.0 / ranks).map_err(|cause| InputError::in_file(&path, cause))?;
        let stored = match crate::text::open(&path, largest) {
            Ok(file) => Self::unpack(&path, &mut BufReader::new(file)),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Err("there is no checkpoint".to_owned()),
            Err(error) => Err(error.to_string()),
        };
        stored.map_err(|cause| refusal(&path, &cause))
    }

    /// Each rank reads only its even share of each state.
    fn unpack(path: &Path, file: &mut (impl BufRead + Seek)) -> Result<Self, String> {
        let version = line(file, LONGEST_LINE).and_then(|line| line.strip_prefix(SIGNATURE)?.parse::<u32>().ok());
        let version = version.ok_or(DAMAGED)?;
        if !(1..=VERSION).contains(&version) {
            return Err(format!("the checkpoint has format version {version}, and this program reads 1 to {VERSION}"));
        }
        let sum = line(file, LONGEST_LINE).ok_or(DAMAGED)?;
        if sum != format!("{:08x}", checksum_of_rest(file).map_err(|error| error.to_string())?) {
            return Err(format!("{DAMAGED}: its checksum is wrong"));
        }
        let (identity, meshed, mut progress, defaults, doubts, appended) = if version == 1 {
            let identity: Identity =
                serde_json::from_str(&line(file, u64::MAX).ok_or(DAMAGED)?).map_err(|_| DAMAGED)?;
            let progress: serde_json::Value = serde_json::from_reader(&mut *file).map_err(|_| DAMAGED)?;
            let command = identity.get(COMMAND).ok_or(DAMAGED)?;
            let progress =
                (!progress.is_null()).then(|| first::migrate(command, &progress).ok_or(MISFIT)).transpose()?;
            (identity, None, progress, Defaults::First, Vec::new(), Vec::new())
        } else {
            let schema::File { identity, mesh, progress, defaults, doubts, appended } =
                ciborium::from_reader(&mut *file).map_err(|_| DAMAGED)?;
            let defaults = *DEFAULTS.get(defaults).ok_or("the checkpoint is from a newer release")?;
            (identity, Some(translate::read_mesh(mesh).ok_or(DAMAGED)?), progress, defaults, doubts, appended)
        };
        progress.iter_mut().try_for_each(|progress| read_shares(progress, &appended, file)).ok_or(MISFIT)?;
        let progress = progress.map(|progress| translate::read_progress(progress).ok_or(MISFIT)).transpose()?;
        Ok(Self { path: path.to_owned(), identity, meshed, progress, defaults, doubts })
    }

    /// The case with the mesh and the defaults of the earlier run, and how far that had come. Further meshes are made by `edition`, or for
    /// format 1 by the mesher that it was written with. It refuses any other run than the one that is stored.
    pub fn resume(
        self,
        run: Run,
        observer: Arc<dyn Observer>,
        edition: &'static Edition,
    ) -> Result<(Case, Option<Saved>), InputError> {
        let run = Run { problem: &run.problem.with_defaults(self.defaults)?, ..run };
        let state = |edition, meshed| Case::new(run.problem.clone(), run.formulation, observer, edition, meshed);
        let case = match &self.meshed {
            Some(meshed) => {
                self.compare(&run.identity())?;
                if matches!(&run.problem.domain, Domain::Airfoil { airfoil, .. } if !meshed.wraps(airfoil)) {
                    return Err(self.differs_in(GEOMETRY));
                }
                state(edition, Some(meshed.clone()))?
            }
            None => {
                let case = state(&Edition::FIRST, None)?;
                self.compare(&run.first_identity(&case))?;
                if matches!(&self.progress, Some(Saved::Polar(trail)) if !trail.points.iter().all(|point| is_as_asked(point, run.problem)))
                {
                    return Err(self.differs_in(TOLERANCE));
                }
                case
            }
        };
        let fits = match &self.progress {
            Some(Saved::Flows(flows)) => {
                flows.design.len() == case.discrete.statement.variables && case.discrete.fits(&flows.states)
            }
            _ => true,
        };
        if !fits {
            return Err(refusal(&self.path, MISFIT));
        }
        self.doubts.into_iter().for_each(|(topic, warning)| case.log.warn_once(topic, || Some(warning)));
        Ok((case, self.progress))
    }

    fn compare(&self, identity: &Identity) -> Result<(), InputError> {
        let saved = &self.identity;
        if let (Some(then), Some(now)) = (saved.get(COMMAND), identity.get(COMMAND))
            && then != now
        {
            return Err(refusal(&self.path, &format!("the checkpoint is from `{then}`, not `{now}`")));
        }
        identity
            .keys()
            .chain(saved.keys())
            .find(|key| identity.get(*key) != saved.get(*key))
            .map_or(Ok(()), |key| Err(self.differs_in(key)))
    }

    fn differs_in(&self, key: &str) -> InputError {
        refusal(&self.path, &format!("the checkpoint is from another problem, which differs in its {key}"))
    }
}

/// Format 1 does not say how accurate a polar was to be, so its points have to show it.
fn is_as_asked(point: &PolarPoint, problem: &Problem) -> bool {
    let (Ok(figures), Some(adaptation)) = (&point.result, problem.adaptation) else { return true };
    let mut errors = figures.iter().filter(|(name, _)| name.ends_with("cd_error")).peekable();
    errors.peek().is_some() && errors.all(|(_, error)| error.abs() <= adaptation.tolerance)
}

fn refusal(path: &Path, cause: &str) -> InputError {
    InputError::in_file(path, format!("cannot resume: {cause}. Run without --resume to start afresh"))
}

/// `None` unless it ends within so many bytes.
fn line(file: &mut impl BufRead, longest: u64) -> Option<String> {
    let mut line = String::new();
    file.take(longest).read_line(&mut line).ok()?;
    (line.pop()? == '\n').then_some(line)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;
    use crate::aero::Flows;
    use crate::mesh::{CellShape, rectangle};

    #[test]
    fn fuzzed_checkpoints_with_a_right_checksum_are_refused_or_read() {
        let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored");
        let problem = Problem::read(&stored.join("problem.toml"), &[]).unwrap();
        let formulation = &crate::aero::Formulation::new(&problem);
        for version in 1..=VERSION {
            let body = |name: &str| {
                let bytes = std::fs::read(stored.join(format!("{version}/{name}"))).unwrap();
                bytes.splitn(3, |&byte| byte == b'\n').last().unwrap().to_vec()
            };
            let names = ["converge", "polar", if version == 1 { "nested" } else { "three-ranks" }];
            let accepted = crate::fuzz::run(&names.map(body), 150, |body| {
                let head = format!("{SIGNATURE}{version}\n{:08x}\n", crc32fast::hash(body));
                let Ok(found) = Stored::unpack(Path::new(""), &mut Cursor::new([head.as_bytes(), body].concat()))
                else {
                    return false;
                };
                let run = Run { command: "converge", sweep: None, problem: &problem, formulation };
                _ = found.resume(run, Arc::new(()), &Edition::LATEST);
                true
            });
            assert!((0.01..0.9).contains(&accepted), "{accepted}");
        }
    }

    #[test]
    fn numbers_come_back_exactly_and_every_flipped_bit_and_every_cut_is_noticed() {
        let (folder, numbers) = (tempfile::tempdir().unwrap(), vec![0.1 + 0.2, 5e-324, -1.0 / 3.0]);
        let meshed =
            &Meshed { mesh: Arc::new(rectangle(CellShape::Triangle, [1, 1], 2, |at| at).unwrap()).into(), grid: None };
        let flows = Flows { design: numbers.clone(), states: vec![numbers.clone(), vec![7.0]] };
        Checkpoint { folder: folder.path(), identity: Identity::new(), meshed, defaults: Defaults::Latest }
            .save(Some(Saved::Flows(flows)), Vec::new())
            .unwrap();
        let Stored { path, meshed: found, progress, .. } = Stored::read(folder.path()).unwrap();
        assert_eq!(format!("{:?}", found.unwrap().mesh), format!("{:?}", meshed.mesh));
        assert!(
            matches!(progress, Some(Saved::Flows(flows)) if flows.design == numbers && flows.states == [numbers.clone(), vec![7.0]])
        );
        let good = std::fs::read(&path).unwrap();
        for bit in 0..8 * good.len() {
            let mut bad = good.clone();
            bad[bit / 8] ^= 1 << (bit % 8);
            assert!(
                [&bad, &good[..bit / 8]]
                    .into_iter()
                    .all(|bytes| Stored::unpack(&path, &mut Cursor::new(bytes)).is_err())
            );
        }
    }
}
