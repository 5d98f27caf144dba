//! Runs a batch of programs in one Octave process, and gives what each printed.

use crate::campaign::Fatal;
use std::{
    ffi::OsStr,
    fs::{self, File},
    io,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::{Duration, Instant},
};

/// Starts each program's part of the output.
const MARK: &str = "\u{1}exprove\u{1}";
const POLL: Duration = Duration::from_millis(5);
/// For a program that sleeps for ever, and so uses no CPU time.
const MAX_WAIT: Duration = Duration::from_secs(900);
/// A program that prints without end is stopped at about this size.
const MAX_OUTPUT: u64 = 64 << 20;

/// An installed GNU Octave.
pub struct Octave {
    program: PathBuf,
    cpu_seconds: u32,
}

impl Octave {
    /// Looks for the program that `$OCTAVE` names, or else for `octave-cli` or `octave`.
    pub fn find() -> Result<Self, Fatal> {
        match std::env::var_os("OCTAVE") {
            Some(program) => Self::among(&[&program]),
            None => Self::among(&["octave-cli".as_ref(), "octave".as_ref()]),
        }
    }

    /// The first of these programs that starts.
    pub fn among(programs: &[&OsStr]) -> Result<Self, Fatal> {
        let starts = |program: &&&OsStr| {
            let version = Command::new(program).arg("--version").output();
            version.is_ok_and(|output| output.stdout.starts_with(b"GNU Octave"))
        };
        let program = programs.iter().find(starts).ok_or_else(|| {
            Fatal::new(
                "running MATLAB programs needs GNU Octave, which was not found: install it \
                 (`apt-get install --no-install-recommends octave`, or `brew install octave`), \
                 or set OCTAVE to its path",
            )
        })?;
        Ok(Self {
            // The batch runs in another folder, where a relative path would point nowhere.
            program: match Path::new(program).components().count() {
                1 => program.into(),
                _ => std::path::absolute(program).map_err(Fatal::new)?,
            },
            cpu_seconds: 20,
        })
    }

    /// Sets the CPU time that a batch may use before its current program is given up.
    pub fn with_cpu_seconds(mut self, seconds: u32) -> Self {
        self.cpu_seconds = seconds;
        self
    }

    /// Runs each script, or function without arguments. An uncaught error is printed like other
    /// output. `None` stands for a program that did not finish, or that ended Octave.
    pub fn run(&self, programs: &[&[u8]]) -> Result<Vec<Option<String>>, Fatal> {
        let failed = |error: io::Error| Fatal::new(format!("cannot run Octave: {error}"));
        let folder = tempfile::tempdir().map_err(failed)?;
        // Octave keeps rereading its current folder, so the programs go on its path instead.
        let sources = folder.path().join("programs");
        fs::create_dir(&sources).map_err(failed)?;
        for (index, text) in programs.iter().enumerate() {
            fs::write(sources.join(format!("program_{index}.m")), text).map_err(failed)?;
        }
        let mut outputs = Vec::new();
        while outputs.len() < programs.len() {
            let first = outputs.len();
            let printed = self
                .run_from(folder.path(), first, programs.len())
                .map_err(failed)?;
            let parts: Vec<_> = printed.split(MARK).collect();
            let [_, finished @ .., _] = &parts[..] else {
                let log = fs::read_to_string(folder.path().join("stderr")).unwrap_or_default();
                return Err(Fatal::new(format!("Octave did not start: {}", log.trim())));
            };
            outputs.extend(finished.iter().map(|&part| Some(part.to_owned())));
            // One that was merely last in a slow batch gets a fresh process.
            if finished.is_empty() {
                outputs.push(None);
            }
        }
        Ok(outputs)
    }

    fn run_from(&self, folder: &Path, first: usize, count: usize) -> io::Result<String> {
        let driver = format!(
            r#"crash_dumps_octave_core(false); warning("off", "all");
               addpath(make_absolute_filename("programs"));
               function exprove_run(exprove_name), eval([exprove_name ";"]); end
               for index = {first}:{count} - 1
                 printf("{MARK}"); fflush(stdout);
                 rand("state", 1); randn("state", 1); format; clear -global;
                 try, exprove_run(sprintf("program_%d", index));
                 catch failure, printf("error: %s\n", failure.message); end
               end
               printf("{MARK}");"#
        );
        let output = folder.join("stdout");
        // A limit on the clock would make a busy machine look like an endless loop.
        let limited = format!(r#"ulimit -t {}; exec "$@""#, self.cpu_seconds);
        let mut child = Command::new("sh")
            .args(["-c", &limited, "sh"])
            .arg(&self.program)
            .args([
                "--norc",
                "--quiet",
                "--no-history",
                "--no-window-system",
                "--eval",
                &driver,
            ])
            .current_dir(folder)
            .env("OPENBLAS_NUM_THREADS", "1")
            .stdin(Stdio::null())
            .stdout(File::create(&output)?)
            .stderr(File::create(folder.join("stderr"))?)
            // Control-C is for the campaign, and must not look like a program that ended Octave.
            .process_group(0)
            .spawn()?;
        let start = Instant::now();
        while child.try_wait()?.is_none() {
            let flooded = fs::metadata(&output).is_ok_and(|file| file.len() > MAX_OUTPUT);
            if flooded || start.elapsed() > MAX_WAIT {
                child.kill()?;
            }
            std::thread::sleep(POLL);
        }
        Ok(String::from_utf8_lossy(&fs::read(output)?).into_owned())
    }
}
