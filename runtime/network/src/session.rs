//! One timely worker, on the calling thread, for one run or one writing of the outputs.
//!
//! Its dataflow exchanges *parcels* of words, and its timestamps are *rounds*. A round is over when
//! timely's frontier has passed it: every process has then ended it, and all its parcels have
//! arrived. The joins borrow the program, which an operator's closure cannot, so they run between
//! the worker's steps.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use terrine_common::{Check, Error, ErrorKind, Exchange, Mesh, Session, Traffic};
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::{ProcessBuilder, Thread};
use timely::communication::{Allocator, Hooks, Push};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::InputHandle;
use timely::dataflow::channels::Message;
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::operators::generic::operator::Operator;
use timely::progress::Stamp;
use timely::worker::Worker;

use crate::stream::LinkStream;

/// The longest wait between two checks of the limits.
const NAP: Duration = Duration::from_millis(20);

#[derive(Clone, Serialize, Deserialize)]
struct Parcel {
    from: usize,
    to: usize,
    /// A process's last word in a round, which goes to all.
    is_vote: bool,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
}

/// What the dataflow's last operator has seen.
#[derive(Default)]
struct Inbox {
    /// By round, and then in the order in which each process sent them.
    parcels: BTreeMap<u64, VecDeque<Parcel>>,
    frontier: u64,
}

struct Dataflow<'a> {
    mesh: &'a dyn Mesh,
    traffic: Traffic,
    worker: &'a mut Worker,
    input: InputHandle<u64, CapacityContainerBuilder<Vec<Parcel>>>,
    inbox: Rc<RefCell<Inbox>>,
    /// Those of the present round so far, by process.
    votes: Vec<Vec<u64>>,
    check: &'a dyn Fn() -> Result<(), Error>,
}

/// Timely's own exchange holds records back until their round ends.
struct AtOnce;

impl Distributor<Vec<Parcel>> for AtOnce {
    fn partition<T: Clone, P: Push<Message<T, Vec<Parcel>>>>(
        &mut self,
        parcels: &mut Vec<Parcel>,
        stamp: &Stamp<T>,
        pushers: &mut [P],
    ) {
        for parcel in parcels.drain(..) {
            let pusher = &mut pushers[parcel.to];
            Message::push_at(&mut vec![parcel], stamp.clone(), pusher);
        }
    }

    fn flush<T: Clone, P: Push<Message<T, Vec<Parcel>>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}

/// See [`Mesh::hold`]. `streams` gives the stream to each other process.
pub(crate) fn hold(
    mesh: &dyn Mesh,
    streams: impl FnOnce() -> Vec<Option<LinkStream>>,
    purpose: u64,
    check: Check<'_>,
    work: &mut dyn FnMut(Session<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    mesh.failure()
        .map_or(Ok(()), |error| Err(error.duplicate()))?;
    let (allocator, threads) = connect(mesh, streams()).inspect_err(|error| mesh.fail(error))?;
    // A worker with no clock never parks.
    let mut worker = Worker::new(
        timely::WorkerConfig::default(),
        allocator,
        Some(Instant::now()),
    );
    // Timely's queues turn a panic that drops them into more panics.
    let result = catch_unwind(AssertUnwindSafe(|| {
        let mut session = Session {
            mesh,
            exchange: Box::new(Dataflow::new(mesh, &mut worker, check)),
        };
        let purposes = session.share(&[purpose])?;
        if let Some(other) = purposes.iter().position(|other| other[..] != [purpose]) {
            let [one, other] = [mesh.process(), other].map(|process| mesh.name_of(process));
            let message =
                format!("{one} and {other} must call `run` and `write_outputs` in the same order");
            return Err(Error::new(ErrorKind::Io, message));
        }
        work(session)
    }));
    match &result {
        Ok(Ok(_)) => worker.step_or_park_while(Some(NAP), {
            let worker = worker.clone();
            move || worker.has_dataflows() && mesh.failure().is_none()
        }),
        Ok(Err(error)) => mesh.fail(error),
        Err(_) => mesh.fail(&Error::new(ErrorKind::Evaluation, "a rule has panicked")),
    }
    drop(worker);
    drop(threads);
    result.unwrap_or_else(|panic| resume_unwind(panic))
}

/// Also gives what joins timely's threads when it is dropped.
fn connect(
    mesh: &dyn Mesh,
    streams: Vec<Option<LinkStream>>,
) -> Result<(Allocator, Option<impl Sized + use<>>), Error> {
    if mesh.processes() == 1 {
        return Ok((Allocator::Thread(Thread::default()), None));
    }
    let hooks = Hooks::default();
    let own = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
    let (mut builders, threads) =
        initialize_networking_from_sockets(own, streams, mesh.process(), 1, hooks).map_err(
            |cause| {
                Error::new(
                    ErrorKind::Io,
                    format!("cannot start a thread for the cluster: {cause}"),
                )
            },
        )?;
    Ok((Allocator::Tcp(builders.remove(0).build()), Some(threads)))
}

impl<'a> Dataflow<'a> {
    fn new(
        mesh: &'a dyn Mesh,
        worker: &'a mut Worker,
        check: &'a dyn Fn() -> Result<(), Error>,
    ) -> Self {
        let (mut input, inbox) = (InputHandle::new(), Rc::new(RefCell::new(Inbox::default())));
        let filled = Rc::clone(&inbox);
        worker.dataflow::<u64, _, _>(|scope| {
            let pact = DistributorPact(|_| AtOnce);
            input
                .to_stream(scope)
                .sink(pact, "Inbox", move |(input, frontier)| {
                    let inbox = &mut *filled.borrow_mut();
                    input.for_each(|round, parcels: &mut Vec<Parcel>| {
                        inbox
                            .parcels
                            .entry(*round.stamp().expect_singleton())
                            .or_default()
                            .extend(parcels.drain(..));
                    });
                    inbox.frontier = frontier.frontier().first().copied().unwrap_or(u64::MAX);
                });
        });
        Self {
            mesh,
            traffic: Traffic::default(),
            worker,
            input,
            inbox,
            votes: vec![Vec::new(); mesh.processes()],
            check,
        }
    }

    /// The other processes.
    fn peers(&self) -> impl Iterator<Item = usize> + use<> {
        let own = self.mesh.process();
        (0..self.mesh.processes()).filter(move |&peer| peer != own)
    }

    fn post(&mut self, to: usize, is_vote: bool, bytes: Vec<u8>) {
        self.traffic.sent_bytes += bytes.len() as u64;
        let from = self.mesh.process();
        self.input.send_batch(&mut vec![Parcel {
            from,
            to,
            is_vote,
            bytes,
        }]);
    }
}

impl Exchange for Dataflow<'_> {
    fn send(&mut self, to: usize, words: &[u32]) {
        let bytes = Vec::from_iter(words.iter().map(|word| word.to_le_bytes()));
        self.post(to, false, bytes.into_flattened());
    }

    fn step(&mut self) {
        self.worker.step();
    }

    fn wait(&mut self) -> Result<(), Error> {
        self.mesh
            .failure()
            .map_or_else(self.check, |error| Err(error.duplicate()))?;
        let started = Instant::now();
        self.worker.step_or_park(Some(NAP));
        self.traffic.waited += started.elapsed();
        Ok(())
    }

    fn has_voted(&self) -> bool {
        *self.input.time() > self.traffic.rounds
    }

    fn is_round_over(&self) -> bool {
        self.inbox.borrow().frontier > self.traffic.rounds
    }

    fn is_awaited(&self) -> bool {
        self.peers().any(|peer| !self.votes[peer].is_empty())
    }

    fn receive(&mut self) -> Option<(usize, Vec<u32>)> {
        loop {
            let (inbox, round) = (&mut *self.inbox.borrow_mut(), self.traffic.rounds);
            // No process can have seen the end of a round in which this one has not voted.
            let last = round + u64::from(!self.has_voted());
            let parcel = inbox
                .parcels
                .range_mut(round..=last)
                .find_map(|(_, parcels)| parcels.pop_front())?;
            if !parcel.is_vote {
                let words = parcel
                    .bytes
                    .as_chunks()
                    .0
                    .iter()
                    .copied()
                    .map(u32::from_le_bytes);
                return Some((parcel.from, words.collect()));
            }
            self.votes[parcel.from] = parcel
                .bytes
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(u64::from_le_bytes)
                .collect();
        }
    }

    fn vote(&mut self, vote: &[u64]) {
        for peer in self.peers() {
            self.post(
                peer,
                true,
                vote.iter()
                    .flat_map(|number| number.to_le_bytes())
                    .collect(),
            );
        }
        self.votes[self.mesh.process()] = vote.to_vec();
        self.input.advance_to(self.traffic.rounds + 1);
    }

    fn next_round(&mut self) -> Option<Vec<Vec<u64>>> {
        let mut inbox = self.inbox.borrow_mut();
        (inbox.frontier > self.traffic.rounds).then(|| {
            inbox.parcels.remove(&self.traffic.rounds);
            self.traffic.rounds += 1;
            self.votes.iter_mut().map(std::mem::take).collect()
        })
    }

    fn traffic(&self) -> Traffic {
        self.traffic
    }
}
