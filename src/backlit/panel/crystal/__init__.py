"""The liquid crystal: response times, viewing angle and voltage."""
