//! Replaces the rows of a table that other tables refer to.
//!
//! Deleting all old rows would fail there, or would cascade to the rows that refer to them. So the
//! new rows go to a temporary table first. An old row whose key is among them is updated, and only
//! the other old rows are deleted.

use super::session::Session;
use crate::quoted_name;

/// Holds the new rows while they are compared with the old ones.
pub(super) const NEW_ROWS: &str = "pg_temp.terrine_new_rows";

/// For each foreign key that a deletion could break at once or cascade along: the table that has
/// it, whether this user can see all of that table's rows, and the columns that it refers to.
const FOREIGN_KEYS: &str = "SELECT conrelid::regclass::text, \
    has_table_privilege(conrelid, 'SELECT') AND NOT row_security_active(conrelid) \
        AND has_schema_privilege(connamespace, 'USAGE'), \
    ARRAY(SELECT attname::text FROM pg_catalog.pg_attribute \
        WHERE attrelid = confrelid AND attnum = ANY (confkey)) \
    FROM pg_catalog.pg_constraint WHERE confrelid = to_regclass($1::text) \
    AND conrelid <> confrelid AND NOT (condeferrable AND confdeltype = 'a') ORDER BY oid";

const ALWAYS_GENERATED: &str = "SELECT ARRAY(SELECT attname::text FROM pg_catalog.pg_attribute \
    WHERE attrelid = to_regclass($1::text) AND attidentity = 'a')";

/// All names here are quoted.
pub(super) struct Merge<'a> {
    table: &'a str,
    /// The columns of the output.
    names: &'a [String],
    /// An old row stays if a new one agrees with it on any of these sets of columns.
    keys: Vec<Vec<String>>,
    /// The identity columns, which `UPDATE` may not set.
    generated: Vec<String>,
}

fn quoted(names: Vec<&str>) -> Vec<String> {
    names.into_iter().map(quoted_name).collect()
}

impl<'a> Merge<'a> {
    /// None if deleting all rows does no harm. The table must be locked, so that no row comes to
    /// refer to it meanwhile.
    pub fn if_needed(
        session: &Session,
        table: &'a str,
        names: &'a [String],
    ) -> Result<Option<Self>, String> {
        let (client, mut keys) = (&session.client, Vec::new());
        for key in session.wait(client.query(FOREIGN_KEYS, &[&table]))? {
            let any_row = format!("SELECT FROM {} LIMIT 1", key.get::<_, &str>(0));
            let is_visible: bool = key.get(1);
            if !is_visible || session.wait(client.query_opt(&any_row, &[]))?.is_some() {
                keys.push(quoted(key.get(2)));
            }
        }
        if keys.is_empty() || names.is_empty() {
            return Ok(None);
        }
        // If the output lacks a part of each key, as with a serial id, only equal rows stay.
        keys.retain(|key| key.iter().all(|column| names.contains(column)));
        keys.extend(keys.is_empty().then(|| names.to_vec()));
        keys.dedup();
        let generated = session.wait(client.query_one(ALWAYS_GENERATED, &[&table]))?;
        Ok(Some(Self {
            table,
            names,
            keys,
            generated: quoted(generated.get(0)),
        }))
    }

    /// The SQL that makes [`NEW_ROWS`].
    pub fn before(&self) -> String {
        let (table, list) = (self.table, self.names.join(", "));
        format!("CREATE TABLE {NEW_ROWS} AS SELECT {list} FROM {table} WITH NO DATA")
    }

    /// The SQL that gives the table the rows of [`NEW_ROWS`]. Of two new rows with one key, one is
    /// inserted, and so breaks the key's constraint.
    pub fn after(&self) -> String {
        let (table, list, same_row) = (self.table, self.names.join(", "), agree(self.names));
        let is_gone = Vec::from_iter(self.keys.iter().map(|key| is_unmatched(key))).join(" AND ");
        let updates = String::from_iter(self.keys.iter().filter_map(|key| self.update(key)));
        format!(
            "ANALYZE {NEW_ROWS}; DELETE FROM {table} stored WHERE {is_gone}; {updates} \
             INSERT INTO {table} ({list}) OVERRIDING SYSTEM VALUE SELECT * FROM {NEW_ROWS} fresh \
             WHERE NOT EXISTS (SELECT FROM {table} stored WHERE {same_row}); DROP TABLE {NEW_ROWS}"
        )
    }

    /// None if there is no column to set beside the key.
    fn update(&self, key: &[String]) -> Option<String> {
        let is_settable = |name: &&String| !key.contains(name) && !self.generated.contains(name);
        let columns = self.names.iter().filter(is_settable);
        let changes =
            Vec::from_iter(columns.map(|name| format!("{name} = fresh.{name}"))).join(", ");
        let (table, same_key, is_changed) = (self.table, agree(key), is_unmatched(self.names));
        (!changes.is_empty()).then(|| {
            format!("UPDATE {table} stored SET {changes} FROM {NEW_ROWS} fresh WHERE {same_key} AND {is_changed};")
        })
    }
}

/// The condition that the rows `stored` and `fresh` agree on these columns. They are compared as
/// text, because not every type has an `=`.
fn agree(columns: &[String]) -> String {
    let row =
        |of: &str| Vec::from_iter(columns.iter().map(|name| format!("{of}.{name}"))).join(", ");
    format!("ROW({})::text = ROW({})::text", row("stored"), row("fresh"))
}

/// The condition that no new row agrees with the row `stored` on these columns.
fn is_unmatched(columns: &[String]) -> String {
    format!(
        "NOT EXISTS (SELECT FROM {NEW_ROWS} fresh WHERE {})",
        agree(columns)
    )
}
