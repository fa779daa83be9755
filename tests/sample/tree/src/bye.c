not added yet
