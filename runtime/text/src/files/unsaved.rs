//! The outputs that have been written but not committed: files that wait beside their targets, and
//! open transactions. Dropping an [`Unsaved`] leaves every target as it was.

use std::any::Any;
use std::collections::HashMap;
use std::io;
use std::path::Path;

use terrine_common::{Error, ErrorKind, warn};
use terrine_staging::{FileId, Opened, Staging};

/// The changes to one database. They are rolled back when this is dropped.
pub trait Transaction: Any {
    /// Fails if the commit would. It is called on all transactions before any is committed.
    fn check(&self) -> Result<(), Error>;
    fn commit(self: Box<Self>) -> Result<(), Error>;
}

/// Equal for two outputs that go to the same database.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Database {
    File(FileId),
    Url(String),
}

/// Something that an output replaces whole, and that two relations therefore cannot share.
#[derive(PartialEq, Eq, Hash)]
enum Target {
    File(FileId),
    /// The name is in a form that is the same for all spellings of the table.
    Table(Database, String),
}

#[derive(Clone, Default)]
struct Writer {
    /// Tells relations apart, as a directive can give one the name of another. None for a database,
    /// which shares its file with no relation.
    number: Option<usize>,
    name: String,
}

#[derive(Default)]
pub struct Unsaved {
    /// These are dropped before the files, as a new SQLite database is one of the files.
    transactions: Vec<(Database, Box<dyn Transaction>)>,
    files: Staging,
    writers: HashMap<Target, Writer>,
    current: Writer,
}

impl Unsaved {
    /// Says which relation the next outputs belong to.
    pub fn begin_relation(&mut self, name: &str) {
        self.current = Writer {
            number: Some(self.current.number.map_or(0, |number| number + 1)),
            name: name.into(),
        };
    }

    /// Keeps all relations from a file that will be written later, under this name in messages.
    pub fn reserve(&mut self, path: &Path, name: &str) {
        self.begin_relation(name);
        let file = FileId::of(path).map(|file| (Target::File(file), self.current.clone()));
        self.writers.extend(file);
    }

    /// Begins the new contents of a file. Relations can share a stream, but no other file.
    pub fn create(&mut self, path: &Path) -> io::Result<Opened> {
        let opened = self.files.create(path)?;
        if opened.paths.is_some() {
            self.claim(Target::File(FileId::of(path)?), self.current.clone())?;
        }
        Ok(opened)
    }

    /// Keeps other outputs from replacing the file of a database. Gives the staging, in which to
    /// make a new one.
    pub fn claim_database(&mut self, file: FileId) -> io::Result<&mut Staging> {
        let writer = Writer {
            number: None,
            ..self.current.clone()
        };
        self.claim(Target::File(file), writer)?;
        Ok(&mut self.files)
    }

    pub fn claim_table(&mut self, database: Database, table: String) -> io::Result<()> {
        self.claim(Target::Table(database, table), self.current.clone())
    }

    fn claim(&mut self, target: Target, writer: Writer) -> io::Result<()> {
        let kind = match target {
            Target::File(_) => "file",
            Target::Table(..) => "table",
        };
        match self.writers.insert(target, writer.clone()) {
            Some(earlier) if earlier.number != writer.number => Err(io::Error::other(format!(
                "the outputs `{}` and `{}` go to the same {kind}, so one would replace the other",
                earlier.name, writer.name
            ))),
            _ => Ok(()),
        }
    }

    /// The transaction of a database, which `begin` opens for the first output that goes there.
    pub fn transaction<T: Transaction>(
        &mut self,
        database: &Database,
        begin: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<&mut T, Error> {
        let known = (self.transactions.iter())
            .position(|(own, open)| own == database && (&**open as &dyn Any).is::<T>());
        let at = known.unwrap_or(self.transactions.len());
        if known.is_none() {
            let transaction = Box::new(begin(self)?);
            self.transactions.push((database.clone(), transaction));
        }
        Ok((&mut *self.transactions[at].1 as &mut dyn Any)
            .downcast_mut()
            .expect("the transaction was picked by its type"))
    }

    /// Does all that is likely to fail first. Then it commits the databases, and last it puts the
    /// files in place, as a commit is likelier to fail than a rename.
    pub fn commit(self) -> Result<(), Error> {
        let failed = |cause: io::Error| Error::new(ErrorKind::Io, cause.to_string());
        if !self.transactions.is_empty() {
            self.files.sync().map_err(failed)?;
        }
        (self.transactions.iter()).try_for_each(|(_, transaction)| transaction.check())?;
        (self.transactions.into_iter()).try_for_each(|(_, transaction)| transaction.commit())?;
        self.files.commit(warn).map_err(failed)
    }
}
