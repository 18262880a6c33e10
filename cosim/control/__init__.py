"""What a controller sees and answers, and how controllers are found and stacked.

A new observation column or command is declared here.
"""
