//! A store on a simulated disk that loses power, fails and is damaged.

mod damage;
mod failure;
mod power;
mod workload;
