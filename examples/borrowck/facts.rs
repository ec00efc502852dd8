//! Finds the functions to check, in the embedded sample or in folders, and loads their facts.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::name::Name;

/// Lines of the form `FUNCTION/RELATION.facts:ROW`, made from `sample/source.rs`.
const SAMPLE: &str = include_str!("sample/facts.txt");

pub struct Function {
    pub name: String,
    /// None for a function of the sample.
    pub folder: Option<PathBuf>,
}

impl Function {
    pub fn in_sample() -> Vec<Self> {
        let mut names: Vec<_> = SAMPLE
            .lines()
            .filter_map(|line| line.split('/').next())
            .collect();
        names.dedup();
        names
            .into_iter()
            .map(|name| Self {
                name: name.to_owned(),
                folder: None,
            })
            .collect()
    }

    /// The function whose facts are in `folder`, or else one for each folder inside it.
    pub fn in_folder(folder: &Path) -> Result<Vec<Self>, Box<dyn Error>> {
        let mut paths =
            entries(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
        let is_facts =
            |path: &PathBuf| path.is_file() && path.extension() == Some("facts".as_ref());
        if paths.iter().any(is_facts) {
            return Ok(vec![Self::at(folder.to_owned())]);
        }
        paths.retain(|path| path.is_dir());
        paths.sort();
        if paths.is_empty() {
            let hint = "make them with `RUSTC_BOOTSTRAP=1 rustc -Znll-facts`";
            return Err(format!("{}: no .facts files here; {hint}", folder.display()).into());
        }
        Ok(paths.into_iter().map(Self::at).collect())
    }

    fn at(folder: PathBuf) -> Self {
        let name = folder.file_name().unwrap_or(folder.as_os_str());
        Self {
            name: name.display().to_string(),
            folder: Some(folder),
        }
    }

    /// This function's rows of `relation` in the sample.
    pub fn sample<const N: usize, Row: From<[Name; N]>>(&self, relation: &str) -> Vec<Row> {
        let prefix = format!("{}/{relation}.facts:", self.name);
        let row = |line: &str| {
            let mut cells = line.split('\t').flat_map(str::parse);
            std::array::from_fn(|_| cells.next().expect("the sample is well formed")).into()
        };
        SAMPLE
            .lines()
            .filter_map(|line| line.strip_prefix(&prefix))
            .map(row)
            .collect()
    }
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect()
}

/// Fills a `Checker` or an `Explainer` with a function's facts.
macro_rules! load {
    ($db:ident, $function:ident) => {
        match &$function.folder {
            Some(folder) => $db.read_inputs(folder),
            None => {
                load!($db, $function, universal_region/1, subset_base/3, loan_issued_at/3,
                    cfg_edge/2, child_path/2, path_is_var/2, path_assigned_at_base/2,
                    path_moved_at_base/2, path_accessed_at_base/2, var_used_at/2, var_defined_at/2,
                    var_dropped_at/2, use_of_var_derefs_origin/2, drop_of_var_derefs_origin/2,
                    known_placeholder_subset/2, loan_killed_at/2, loan_invalidated_at/2);
                Ok(())
            }
        }
    };
    ($db:ident, $function:ident, $($relation:ident / $width:literal),+) => {
        $(for row in $function.sample::<$width, _>(stringify!($relation)) {
            $db.$relation.insert(row);
        })+
    };
}

pub(crate) use load;
