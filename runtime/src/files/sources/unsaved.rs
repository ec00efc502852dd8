//! What has been written, but not committed. Dropping it leaves every target as it was.

use std::any::Any;
use std::io::{self, BufWriter, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::source::{Location, Source};
use crate::Error;
use crate::files::staged::Staged;

/// It rolls back when dropped.
pub(super) trait Transaction: Any {
    fn commit(self: Box<Self>) -> Result<(), Error>;
}

#[derive(Default)]
pub(in crate::files) struct Unsaved {
    /// One for each database. They go before the files, as a new database is one of those.
    transactions: Vec<(String, Box<dyn Transaction>)>,
    files: Vec<Staged>,
}

impl Unsaved {
    /// The transaction of the database that `key` names.
    pub(super) fn transaction<T: Transaction>(
        &mut self,
        key: String,
        begin: impl FnOnce(&mut Vec<Staged>) -> Result<T, Error>,
    ) -> Result<&mut T, Error> {
        let is_it = |(own, open): &(String, Box<dyn Transaction>)| {
            *own == key && (&**open as &dyn Any).is::<T>()
        };
        let at = self
            .transactions
            .iter()
            .position(is_it)
            .unwrap_or(self.transactions.len());
        if at == self.transactions.len() {
            self.transactions
                .push((key, Box::new(begin(&mut self.files)?)));
        }
        Ok((&mut *self.transactions[at].1 as &mut dyn Any)
            .downcast_mut()
            .expect("it was picked by its type"))
    }

    /// Writes a source's file, compressed if its name ends in `.gz`; or else standard output.
    pub(super) fn file(
        &mut self,
        source: &Source,
        write: &dyn Fn(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let failed = |cause| source.unwritable(cause);
        let buffered = |out: &mut dyn Write| {
            let mut out = BufWriter::new(out);
            write(&mut out)?;
            out.flush().map_err(failed)
        };
        let Location::File(path) = &source.location else {
            return buffered(&mut io::stdout());
        };
        let (staged, mut file) = Staged::create(path).map_err(failed)?;
        self.files.push(staged);
        if !path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
        {
            return buffered(&mut file);
        }
        let mut compressed = GzEncoder::new(file, Compression::default());
        buffered(&mut compressed)?;
        compressed.try_finish().map_err(failed)
    }

    /// Gives the files, which are yet to be put in place: a commit is likelier to fail than a
    /// rename.
    pub fn commit_databases(&mut self) -> Result<Vec<Staged>, Error> {
        self.transactions
            .drain(..)
            .try_for_each(|(_, transaction)| transaction.commit())?;
        Ok(std::mem::take(&mut self.files))
    }
}
