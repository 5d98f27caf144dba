//! Copies of Z3 on this machine. Each is asked for its version, since names and headers can lie.

use std::env::{self, consts};
use std::ffi::c_uint;
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version(pub u32, pub u32, pub u32);

pub struct Library {
    pub folder: PathBuf,
    pub version: Version,
}

pub fn name() -> String {
    format!("libz3{}", consts::DLL_SUFFIX)
}

impl Library {
    pub fn open(folder: &Path) -> Result<Library, String> {
        type GetVersion = unsafe extern "C" fn(&mut c_uint, &mut c_uint, &mut c_uint, &mut c_uint);
        let folder = folder.canonicalize().map_err(|error| error.to_string())?;
        let file = folder.join(name());
        let unusable = |error| format!("{} does not load: {error}", file.display());
        let [mut major, mut minor, mut patch, mut revision] = [0; 4];
        // SAFETY: loading Z3 only sets up its own globals, and `Z3_get_version` has had this
        // signature in every release.
        unsafe {
            let loaded = libloading::Library::new(&file).map_err(unusable)?;
            let get_version = loaded.get::<GetVersion>(b"Z3_get_version");
            get_version.map_err(unusable)?(&mut major, &mut minor, &mut patch, &mut revision);
        }
        let version = Version(major, minor, patch);
        Ok(Library { folder, version })
    }

    pub fn file(&self) -> PathBuf {
        self.folder.join(name())
    }
}

pub fn newest_installed() -> Option<Library> {
    let multiarch = format!("/usr/lib/{}-linux-gnu", consts::ARCH);
    let usual = [
        "/usr/local/lib",
        "/opt/homebrew/lib",
        "/usr/lib64",
        "/usr/lib",
        &multiarch,
    ];
    let conda = env::var_os("CONDA_PREFIX").map(|prefix| Path::new(&prefix).join("lib"));
    let folders = usual.iter().map(PathBuf::from).chain(conda);
    let folders = folders.chain(named_by_pkg_config());
    let libraries = folders.filter_map(|folder| Library::open(&folder).ok());
    libraries.max_by_key(|library| library.version)
}

fn named_by_pkg_config() -> Option<PathBuf> {
    let mut command = Command::new("pkg-config");
    let output = command.args(["--variable=libdir", "z3"]).output().ok()?;
    let folder = String::from_utf8(output.stdout).ok()?;
    output.status.success().then(|| folder.trim().into())
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}.{}", self.0, self.1, self.2)
    }
}

impl fmt::Display for Library {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Z3 {} in {}", self.version, self.folder.display())
    }
}
