//! A Java program in DOOP's fact layout. Every class has some of the same few methods and one
//! field, and every method is a run of random statements over its own variables.

use fastrand::Rng;

use super::Facts;

const OBJECT: &str = "java.lang.Object";
const ARRAY: &str = "java.lang.Object[]";
const PACKAGE: usize = 25;
const NAMES: usize = 12;
const VARIABLES: usize = 8;
const STATEMENTS: usize = 16;

pub fn classes(facts: &mut Facts, random: &mut Rng, count: usize) {
    row!(facts, ClassType(OBJECT));
    row!(facts, ArrayType(ARRAY));
    row!(facts, ComponentType(ARRAY, OBJECT));
    for root in (0..count).step_by(PACKAGE) {
        package(facts, random, root);
    }
}

/// A tree of classes that refer only to each other, so that the cost grows with their number.
fn package(facts: &mut Facts, random: &mut Rng, root: usize) {
    for index in root..root + PACKAGE {
        let class = format!("C{index}");
        let parent = if index == root {
            OBJECT.to_owned()
        } else {
            format!("C{}", random.usize(root..index))
        };
        row!(facts, ClassType(class));
        row!(facts, DirectSuperclass(class, parent));
        row!(facts, Field(format!("{class}.f"), class, "f", OBJECT));
        for name in 0..NAMES {
            // The root class has every method, and the others override a quarter of them.
            if index == root || random.u8(..4) == 0 {
                method(facts, random, &class, name, root);
            }
        }
    }
    for name in 0..NAMES {
        row!(facts, EntryPoint(format!("C{root}.m{name}")));
    }
}

fn method(facts: &mut Facts, random: &mut Rng, class: &str, name: usize, root: usize) {
    let method = format!("{class}.m{name}");
    row!(
        facts,
        Method(
            method,
            format!("m{name}"),
            "(Object)",
            class,
            OBJECT,
            "-",
            1
        )
    );
    row!(facts, ThisVar(method, format!("{method}/0")));
    row!(facts, FormalParam(0, method, format!("{method}/1")));
    row!(
        facts,
        Return(format!("{method}@return"), 0, format!("{method}/2"), method)
    );
    for variable in 0..VARIABLES {
        row!(facts, Var_Type(format!("{method}/{variable}"), OBJECT));
    }
    for index in 0..STATEMENTS {
        statement(facts, random, &method, index, root);
    }
}

fn statement(facts: &mut Facts, random: &mut Rng, method: &str, index: usize, root: usize) {
    let site = format!("{method}@{index}");
    let [x, y, z] = [(); 3].map(|()| format!("{method}/{}", random.usize(..VARIABLES)));
    let class = format!("C{}", root + random.usize(..PACKAGE));
    let field = format!("{class}.f");
    match random.u8(..16) {
        kind @ 0..3 => {
            row!(
                facts,
                NormalHeap(site, if kind == 0 { ARRAY } else { &class })
            );
            row!(facts, AssignHeapAllocation(site, index, site, x, method, 0));
        }
        3..8 => row!(facts, AssignLocal(site, index, x, y, method)),
        8..10 => row!(facts, AssignCast(site, index, x, y, class, method)),
        10 => row!(facts, LoadInstanceField(site, index, x, y, field, method)),
        11 => row!(facts, StoreInstanceField(site, index, x, y, field, method)),
        12 => row!(facts, LoadArrayIndex(site, index, x, y, method)),
        13 => row!(facts, StoreArrayIndex(site, index, x, y, method)),
        _ => {
            let callee = format!("C{root}.m{}", random.usize(..NAMES));
            row!(
                facts,
                VirtualMethodInvocation(site, index, callee, x, method)
            );
            row!(facts, ActualParam(0, site, y));
            row!(facts, AssignReturnValue(site, z));
        }
    }
}
