"""An analysis's evidence as tables. The API serves them as they are; pages and figures are made from them."""
