"""One module for each file format. To add one, write its ``read`` and list it in ``registry``."""
