"""What every filter is built from: its declaration, parameters, frames and script interface."""
