mod crossing;
mod errors;
mod examples;
mod meaning;
mod scenarios;
