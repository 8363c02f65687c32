"""What is offered to a network: matrices, their readers and models, and the frames that replay them."""
