"""Labs that stay up. A process of its own holds each, and runs borrow its agent."""
