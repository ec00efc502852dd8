//! Streams the rows of a table or a query.

use std::pin::pin;

use futures_util::StreamExt;
use terrine_common::Error;
use tokio_postgres::SimpleQueryMessage;
use tokio_postgres::types::Type;

use super::connect::connect;
use super::session::{self, table_name};
use crate::NULL;
use crate::import::Import;

const ROWS_AT_ONCE: usize = 1024;

pub(crate) fn read(import: &mut Import<'_, '_>) -> Result<(), Error> {
    let (source, table) = (import.source, import.source.option("table"));
    let failed = |cause: String| source.unreadable(cause);
    let query = match table {
        Some(table) => format!(
            "SELECT * FROM {}",
            table_name(source, table).map_err(failed)?
        ),
        None => source
            .option("query")
            .ok_or_else(|| source.unreadable("it needs a `table` or a `query`"))?
            .into(),
    };
    let session = connect(source).map_err(failed)?;
    session
        .execute("BEGIN READ ONLY; SET LOCAL extra_float_digits = 3")
        .map_err(failed)?;
    // Preparing also refuses a second statement.
    let statement = session
        .wait(session.client.prepare(&query))
        .map_err(failed)?;
    let found = Vec::from_iter(statement.columns().iter().map(|column| column.name()));
    let places = if table.is_some() {
        import.match_columns(&found)?
    } else {
        import.columns_in_order(&found)?
    };
    let messages = session
        .wait(session.client.simple_query_raw(&query))
        .map_err(failed)?;
    let mut batches = pin!(messages.ready_chunks(ROWS_AT_ONCE));
    while let Some(batch) = session
        .wait(async { Ok(batches.next().await) })
        .map_err(failed)?
    {
        for message in batch {
            let SimpleQueryMessage::Row(row) =
                message.map_err(|error| failed(session::describe(&error)))?
            else {
                continue;
            };
            import.add(|column, _, out| {
                let text = row
                    .try_get(places[column])
                    .map_err(|error| session::describe(&error))?;
                out.push_str(match text.ok_or(NULL)? {
                    flag if *statement.columns()[places[column]].type_() == Type::BOOL => {
                        if flag == "t" { "true" } else { "false" }
                    }
                    text => text,
                });
                Ok(())
            })?;
        }
    }
    Ok(())
}
