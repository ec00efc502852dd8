//! The connections between the processes of a cluster, and the timely dataflow that runs over them.
//!
//! Takes a [`Cluster`], and gives a [`Mesh`] in which each process has proved itself to every
//! other. Any failure, anywhere, raises the alarm of each process within the cluster's timeout.
//! Nothing here knows of rows.
//!
//! | Part | Job |
//! | --- | --- |
//! | `session` | One timely worker and its dataflow: parcels and rounds |
//! | `stream` | A link, as timely's threads see it |
//! | `meeting` | Listens and dials until all are connected |
//! | `mesh` | All links of a process |
//! | `link` | Frames, heartbeats and the alarm |
//! | `handshake` | Proves the token and the program |
//! | `settings` | What the user says |

mod handshake;
mod link;
mod meeting;
mod mesh;
mod session;
mod settings;
mod stream;

pub use handshake::random_token;
pub(crate) use meeting::meet;
pub use mesh::Mesh;
pub(crate) use session::{Session, Traffic};
pub use settings::{Cluster, Extras, TOKEN_VARIABLE, with_extras};
