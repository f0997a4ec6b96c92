"""What the models share: from a posterior to a dose, its figures and its warnings."""
