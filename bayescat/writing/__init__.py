"""Names, trees and tables as text that other programs read."""
