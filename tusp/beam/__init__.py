"""The search for whole nights: a beam over states of the entire yard."""
