"""Pictures. `files` tells whether one can be made, before a module that imports matplotlib is loaded."""
